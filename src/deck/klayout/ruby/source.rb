# frozen_string_literal: true

module Griddrc
  # The ways in which a deck names layout layers.
  module LayerNames
    NUMBERS = /(?:\*|\d+(?:-(?:\d+|\*))?)(?:,(?:\*|\d+(?:-(?:\d+|\*))?))*/
    EXPRESSION = %r{\A\(?(#{NUMBERS})(?:/(#{NUMBERS}))?\)?\z}
    NAME = /\A(?:([[:alpha:]_$][\w.$]*)|'([^'\\]*)'|"([^"\\]*)")\z/

    class << self
      # Gives pairs of layer and datatype.
      def resolve(names, file)
        return [[names[0], names[1] || 0]] if names.size.between?(1, 2) && names.all?(Integer)

        each = names.map do |name|
          if name.is_a?(RBA::LayerInfo)
            next name.layer.negative? ? named(name.name, file) : [[name.layer, name.datatype]]
          end

          Griddrc.lacks("#{name.inspect} in an input") unless name.is_a?(String)
          name.split(';').flat_map { |expression| matching(expression.strip, file) }
        end
        Griddrc.lacks('a `LayerInfo` with other layers') if each.uniq.size > 1 && names.any?(RBA::LayerInfo)
        each.flatten(1).uniq
      end

      private

      def matching(expression, file)
        name = NAME.match(expression) and return named(name.captures.compact.first, file)
        match = EXPRESSION.match(expression.delete(" \t")) or Griddrc.lacks("the layer expression `#{expression}`")
        numbers = [match[1], match[2] || '0']
        return [numbers.map(&:to_i)] if numbers.all?(/\A\d+\z/)

        ranges = numbers.map { |list| list.split(',').map { |item| range(*item.split('-')) } }
        file.layers.keys.select { |key| key.zip(ranges).all? { |number, any| any.any? { _1.cover?(number) } } }
      end

      # A deck that names its layers would find all of them empty in a file without names.
      def named(name, file)
        all = file.layer_names
        return all.select { |_, names| names.include?(name) }.keys unless all.values.all?(&:empty?)

        Griddrc.refuse("the layout's layers have no names, so it cannot have `#{name}`; give the layer's numbers")
      end

      def range(from, to = from) = from.to_i..(to.to_i unless to == '*')
    end
  end
end

module RBA
  # A layer of the layout.
  class LayerInfo
    attr_reader :layer, :datatype, :name

    # Takes a layer and a datatype, a name, or both.
    def initialize(*parts)
      @name = parts.last.is_a?(String) ? parts.pop : ''
      Griddrc.lacks("a `LayerInfo` made of #{parts.inspect}") unless [0, 2].include?(parts.size)
      @layer, @datatype = parts.empty? ? [-1, -1] : parts.map { |number| Griddrc::Units.number(number).to_i }
    end

    def is_named? = layer.negative? && !name.empty?
    def ==(other) = other.is_a?(LayerInfo) && parts == other.parts
    def hash = parts.hash
    alias eql? ==

    def to_s
      return name if layer.negative?

      name.empty? ? "#{layer}/#{datatype}" : "#{name} (#{layer}/#{datatype})"
    end

    protected

    def parts = [layer, datatype, name]
  end
end

module DRC
  # A view of the layout: a top cell, a choice of the cells under it, and perhaps a window and a transformation.
  class DRCSource
    Ops = Griddrc::Ops
    private_constant :Ops

    class << self
      attr_writer :current

      def start_with(path) = (@current = new(path, nil))
      def current? = !@current.nil?
      def current = @current || Griddrc.refuse('there is no layout; name one, as with `-rd input=FILE` for most decks')

      # The source that `source` or `layout` name with these arguments.
      def named(what, cell = nil)
        case what
        when nil then current.dup.tap { |source| source.given_name = Object.new }
        when String then new(what, cell).tap { Griddrc::Layout.note_name(what) }
        when RBA::Cell then named(what.layout, what.name)
        when RBA::Layout
          what.source.then { new(_1.path, cell.is_a?(RBA::Cell) ? cell.name : cell || _1.cell, _1.given_name) }
        else Griddrc.refuse("the name of a layout file is expected here, not #{what.inspect}")
        end
      end
    end

    # Where the deck named the layout.
    attr_reader :line

    # What the deck called the layout. A name that is not set equals no other.
    attr_accessor :given_name

    def initialize(path, cell, given_name = path)
      @path = path
      @given_name = given_name
      @cell = cell
      @line = Griddrc::Link.line
      @globs = []
    end

    def cell(name = nil) = name ? changed(:@cell, String(name)) : @cell
    def select(*globs) = changed(:@globs, @globs + globs.map { |glob| String(glob) })
    def global_transform(*transformations) = changed(:@transformations, transformations)

    def path = Griddrc::Layout.checked_for(given_name) || @path
    def file = Griddrc::Layout.of(self)
    def cell_obj = layout.top_cell
    def cell_name = file.top
    def layout = RBA::Layout.of(self)
    def layers = file.layer_infos.dup

    def polygons(*names) = layer(read(:shapes, unchanged(names)))
    def labels(*names) = layer(read(:labels, unchanged(names)))
    def make_layer = layer(RBA::Region.new)

    def clip(*box)
      Griddrc.refuse('`clip` takes a box in micrometres') if box.any?(RBA::Box)
      Griddrc.lacks('`clip` after `global_transform`') if @transformations&.any?
      changed(:@window, (RBA::DBox.new(*box) if box.any?))
    end

    # The window chooses whole shapes here, and does not cut them.
    def edges(*names)
      return layer(Ops.edges(polygons(*names).data.as_raw)) unless @window

      shapes = changed(:@window, nil).polygons(*names).data.as_raw
      layer(Ops.edges(Ops.select(shapes, :overlapping, RBA::Region.new(@window.on_grid), :matching).as_raw))
    end

    def input(*names)
      layer(read(:shapes, unchanged(names)).tap { |data| data.facts.with_texts = true })
    end

    def extent(cells = nil)
      return layer(placed(RBA::Region.of(file.read('"extent"')))) unless cells

      Griddrc.lacks('`extent` with a cell name after `select`') if @globs.any?
      request = Griddrc::Link.json(cell_boxes: { layout: file.number, glob: String(cells) })
      layer(placed(RBA::Region.of(Griddrc::Link.step(request))))
    end

    private

    def changed(name, value) = dup.tap { |copy| copy.instance_variable_set(name, value) }
    def layer(data) = DRCLayer.new(DRCEngine.instance, data)

    def unchanged(names)
      written = file.overwritten
      return names if written.empty? || (names.all?(Integer) && !written.include?([names[0], names[1] || 0]))

      Griddrc.lacks('reading a layer that the deck may have written into its source; keep it in a variable')
    end

    def read(operation, names)
      file = self.file
      numbers = Griddrc::LayerNames.resolve(names, file)
      kind, column = operation == :labels ? [RBA::Texts, 1] : [RBA::Region, 0]
      layers = numbers.map { |layer, datatype| %({"layer":#{layer},"datatype":#{datatype}}) }.join(',')
      step = file.read(%({"#{operation}":{"layers":[#{layers}],"cells":#{cell_globs}}}))
      count = numbers.sum { |key| file.layers[key]&.at(column) || 0 }
      drawn = Griddrc::Collection::Facts.new(drawn: operation == :shapes)
      data = placed(kind.of(count.zero? ? nil : step, drawn))
      whole = operation != :self_crossing && @globs.empty? && !@window
      facts = data.facts.dup
      facts.stored_count = count if whole
      facts.read = ->(other) { read(other, names) }
      data.point_at(data.step, facts)
    end

    def cell_globs
      return '[]' if @globs.empty?

      top = "-#{cell_name.gsub(/\W/) { |special| "\\#{special}" }}"
      Griddrc::Link.json(@globs.map { |glob| glob == '-' ? top : glob.sub(/\A(?![+-])/, '+') })
    end

    def placed(data)
      data = (@transformations || []).reduce(data) { |moved, transformation| Ops.transform(moved, transformation) }
      @window ? data & RBA::Region.new(@window.on_grid) : data
    end
  end
end
