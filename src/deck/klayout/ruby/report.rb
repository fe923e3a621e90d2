# frozen_string_literal: true

# A deck's reports. They are kept here as rule names and steps, and sent when the deck saves them or has ended.
module RBA
  # The categories of one report.
  class ReportDatabase
    attr_accessor :description, :generator, :original_file
    attr_reader :name, :categories

    def initialize(name = '')
      @name = name
      @description = ''
      @categories = {}
    end

    def top_cell_name = Griddrc::Layout.top
    def num_items = each_category.sum(&:num_items)
    def each_category(&block) = @categories.values.reject(&:parent).each(&block)
    def category_by_path(path) = @categories[path]

    # Takes a name, or a parent and a name.
    def create_category(*parent, name)
      category = RdbCategory.new(self, parent.first, name.to_s)
      @categories[category.path] ||= category
    end

    def create_item(_cell, category) = RdbItem.new.tap { |item| category.items << item }

    def merge(other)
      other.categories.each_value do |theirs|
        ours = create_category(theirs.parent && @categories[theirs.parent.path], theirs.name)
        ours.description = theirs.description if ours.description.empty?
        ours.steps.concat(theirs.steps)
        ours.items.concat(theirs.items)
      end
      self
    end

    # A worker's report is rarely read by anything but `load`, so writing it can wait.
    def save(path)
      Griddrc::Layout.own
      link = Griddrc::Link
      link.ask(%({"save":{"file":#{link.path(path)},"sheet":#{sheet},"may_wait":#{link.worker?}}}), link.line)
      self
    end

    def load(path)
      link = Griddrc::Link
      @description, *rules = link.ask(link.json(load: link.path(path)), link.line)
      @categories.clear
      rules.each_slice(3) do |id, text, parts|
        create_category(id).tap { _1.description = text }.steps.push(nil, *Array.new(parts.to_i) { link.next_step })
      end
      self
    end

    # The report as JSON. A category that only holds others is no rule.
    def sheet
      groups = @categories.values.filter_map(&:parent)
      rules = @categories.filter_map do |path, category|
        steps = category.steps + category.items.flat_map(&:steps)
        next if steps.empty? && groups.include?(category)

        "[#{Griddrc::Link.quote(path)},#{Griddrc::Link.quote(category.description)},#{steps.compact}]"
      end
      %({"title":#{Griddrc::Link.quote(description)},"rules":[#{rules.join(',')}]})
    end
  end

  # A rule. Its markers are those of its steps and of the items that the deck wrote by hand.
  class RdbCategory
    attr_accessor :description
    attr_reader :parent, :name, :steps, :items

    def initialize(database, parent, name)
      @database = database
      @parent = parent
      @name = name
      @description = ''
      @steps = []
      @items = []
    end

    def path = parent ? "#{parent.path}.#{name}" : name

    def num_items
      counts = steps.compact.map { |step| Griddrc::Link.step(%({"step":[{"total":"count"},[#{step}]]})) }
      Griddrc::Totals.compute(counts)
      below = @database.categories.values.select { |category| category.parent.equal?(self) }
      items.size + counts.sum { |step| Griddrc::Totals[step].to_i } + below.sum(&:num_items)
    end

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
      layers << Region.of(Griddrc::Layout.own.read('"extent"')) if layers.empty?
      layers.map { |data| Griddrc::Ops.record(Region, Griddrc::Link.json(net: { annotate: @lines }), [data.step]).step }
    end
  end
end

module DRC
  # What `report` and `new_report` give.
  class OutputChannel
    @all = []

    class << self
      def open(channel) = channel.tap { @all << channel }
      def any? = @all.any?
      def finish_all = @all.each(&:finish)
      def leave_to_parent = @all.clear

      # Until the deck names a report or a target, it writes into its source.
      def current = @current ||= self.open(Griddrc::Target.new(nil, nil))

      # A worker may never reach the deck's end, so it finishes a channel when it leaves it.
      def current=(channel)
        @all.delete(@current)&.finish if Griddrc::Link.worker?
        @current = channel
      end
    end

    attr_reader :rdb, :cell

    def initialize(description, file)
      @rdb = RBA::ReportDatabase.new.tap { |rdb| rdb.description = description }
      @cell = RBA::RdbCell.new
      @file = file&.to_s
    end

    # Every marker of a report is in the top cell.
    def output_cell(_name) = nil

    # The name may be a list, for a category inside others.
    def add(data, name, description = nil)
      category = [*name].reduce(nil) { |parent, part| @rdb.create_category(parent, part) }
      category.description = description.to_s if description
      category.steps.push(nil, *data.markers)
    end

    def finish
      link = Griddrc::Link
      return @rdb.save(File.absolute_path(@file, File.dirname(DRCSource.current.path))) if link.worker? && @file

      link.tell(%({"report":{"file":#{@file&.bytes || 'null'},"sheet":#{@rdb.sheet}}}))
      link.flush if link.worker?
    end
  end
end
