# frozen_string_literal: true

# A deck's reports. They are kept here as rule names and steps, and sent when the deck has ended.
module RBA
  # The categories of one report.
  class ReportDatabase
    attr_accessor :description
    attr_reader :categories

    def initialize(description)
      @description = description
      @categories = {}
    end

    def each_category(&block) = @categories.values.reject(&:parent).each(&block)
    def category_by_path(path) = @categories[path]

    # Takes a name, or a parent and a name.
    def create_category(*parent, name)
      category = RdbCategory.new(parent.first, name.to_s)
      @categories[category.path] ||= category
    end

    def create_item(_cell, category) = RdbItem.new.tap { |item| category.items << item }
  end

  # A rule. Its markers are those of its steps and of the items that the deck wrote by hand.
  class RdbCategory
    attr_accessor :description
    attr_reader :parent, :name, :steps, :items

    def initialize(parent, name)
      @parent = parent
      @name = name
      @description = ''
      @steps = []
      @items = []
    end

    def path = parent ? "#{parent.path}.#{name}" : name

    # `create_item` takes a category or its id.
    def rdb_id = self
  end

  # The cell of a report. Every marker is in the top cell.
  class RdbCell
    def name = Griddrc::Layout.top
    def rdb_id = self
  end

  # A shape, a text or a number of an item.
  RdbItemValue = Struct.new(:value)

  # A marker that the deck writes by hand.
  class RdbItem
    def initialize
      @shapes = []
      @lines = []
    end

    def add_value(value)
      value = value.value if value.is_a?(RdbItemValue)
      value.is_a?(Griddrc::Shape) ? @shapes << value : @lines << value.to_s
    end

    # An item without a shape is about the whole layout.
    def steps
      layers = @shapes.map { |shape| Griddrc::Shapes.kind_of(shape).new(shape.on_grid) }
      layers << Griddrc::Ops.record(Region, '"extent"', []) if layers.empty?
      layers.map { |data| Griddrc::Ops.record(Region, Griddrc::Link.json(net: { annotate: @lines }), [data.step]).step }
    end
  end
end

module DRC
  # What `report` and `new_report` give.
  class OutputChannel
    @all = []

    class << self
      attr_writer :current

      def open(description, file) = new(description, file).tap { |channel| @all << channel }
      def any? = @all.any?
      def send_all = @all.each(&:send_rules)

      def current
        @current ||= open('', nil) if Griddrc::Run.check?
        @current || Griddrc.lacks('output to a layout; call `report` before the first `output`')
      end
    end

    attr_reader :rdb, :cell

    def initialize(description, file)
      @rdb = RBA::ReportDatabase.new(description)
      @cell = RBA::RdbCell.new
      @file = file&.to_s
    end

    # The name may be a list, for a category inside others.
    def add(data, name, description = nil)
      Griddrc.lacks('output to a layout layer; give the rule a name') if description.is_a?(Integer)
      category = [*name].reduce(nil) { |parent, part| @rdb.create_category(parent, part) }
      category.description = description if description
      category.steps.push(nil, *data.markers)
    end

    def send_rules
      Griddrc::Link.tell(Griddrc::Link.json(report: { title: @rdb.description.to_s, file: @file&.bytes }))
      groups = @rdb.categories.values.filter_map(&:parent)
      @rdb.categories.each do |path, category|
        steps = category.steps + category.items.flat_map(&:steps)
        next if steps.empty? && groups.include?(category)

        id, text = [path, category.description].map { |words| Griddrc::Link.quote(words) }
        Griddrc::Link.tell(%({"rule":{"id":#{id},"text":#{text},"steps":#{steps.compact}}}))
      end
    end
  end
end
