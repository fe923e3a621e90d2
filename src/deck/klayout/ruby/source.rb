# frozen_string_literal: true

module Griddrc
  # The one layout of a run. It is asked for when the deck first needs a fact about it, since griddrc may still be
  # reading it.
  module Layout
    class << self
      def dbu = @dbu || open.dbu
      def top = open && @top

      # For each `[layer, datatype]`, its flat numbers of shapes and of labels.
      def layers = open && @layers

      def open(source = nil)
        return self if @dbu

        source ||= DRC::DRCSource.current
        @path = source.path
        dbu, @top, counts = Link.ask(Link.json(open: { path: @path.bytes, top: source.cell }), source.line)
        @layers = counts.unpack('Q<*').each_slice(4).to_h { |row| [row.first(2), row.last(2)] }
        @dbu = dbu.to_f
        expect_dbu(*@wanted_dbu) if @wanted_dbu
        self
      end

      # A deck may state its unit before it names the layout.
      def expect_dbu(wanted, line = Link.line)
        @wanted_dbu = [wanted, line]
        return if !@dbu || (wanted - @dbu).abs <= @dbu * 1e-9

        Run.fail('refused', "griddrc does not support a database unit other than the layout's, #{@dbu}", line)
      end

      def expect(source)
        self.open(source)
        expect_same_name(source.given_name) if Run.check?
        path = source.path
        cell = source.cell
        Griddrc.lacks("a second layout, `#{path}`") unless path == @path || File.identical?(path, @path)
        return if cell.nil? || cell == @top

        Griddrc.lacks("a second top cell: the deck asks for `#{cell}`, and `#{@top}` is being checked")
      end

      private

      # In `griddrc check` one layout stands for whatever the deck names, so reading two would compare it with itself.
      def expect_same_name(name)
        @name ||= name
        return if name == @name || ([name, @name].all?(String) && File.identical?(name, @name))

        Griddrc.lacks("a second layout, #{name.is_a?(String) ? "`#{name}`" : 'whose name is not set'}")
      end
    end
  end

  # The ways in which a deck names layout layers.
  module LayerNames
    NUMBERS = /(?:\*|\d+(?:-(?:\d+|\*))?)(?:,(?:\*|\d+(?:-(?:\d+|\*))?))*/
    EXPRESSION = %r{\A\(?(#{NUMBERS})(?:/(#{NUMBERS}))?\)?\z}

    class << self
      # Gives pairs of layer and datatype.
      def resolve(names)
        return [[names[0], names[1] || 0]] if names[0].is_a?(Integer) && names.size <= 2

        Griddrc.lacks('a `LayerInfo` with more layers') if names.size > 1 && names.any?(RBA::LayerInfo)
        names.flat_map do |name|
          next name.layer.negative? ? matching(name.name) : [[name.layer, name.datatype]] if name.is_a?(RBA::LayerInfo)

          Griddrc.lacks("#{name.inspect} in an input") unless name.is_a?(String)
          name.delete(" \t").split(';').flat_map { |expression| matching(expression) }
        end.uniq
      end

      private

      def matching(expression)
        match = EXPRESSION.match(expression) or Griddrc.lacks("the layer name `#{expression}`; give its numbers")
        numbers = [match[1], match[2] || '0']
        return [numbers.map(&:to_i)] if numbers.all?(/\A\d+\z/)

        ranges = numbers.map { |list| list.split(',').map { |item| range(*item.split('-')) } }
        Layout.layers.keys.select { |key| key.zip(ranges).all? { |number, any| any.any? { _1.cover?(number) } } }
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

  # The layout of a source.
  class Layout
    def initialize(*) = Griddrc.lacks('scripts that read or walk a layout themselves (`RBA::Layout.new`)')
    def dbu = Griddrc::Layout.dbu
    def top_cell = Cell.allocate
    def layer_infos = Griddrc::Layout.layers.keys.map { |numbers| LayerInfo.new(*numbers) }
  end

  # The top cell.
  class Cell
    def name = Griddrc::Layout.top
    def layout = Layout.allocate
    def bbox = Griddrc::Ops.record(Region, '"extent"', []).bbox
    def dbbox = bbox.to_dtype(Griddrc::Layout.dbu)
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
      # In `griddrc check`, the layout of the command line stands for the one that the deck names.
      def named(what, cell = nil)
        case what
        when nil then current.dup.tap { |source| source.given_name = Object.new }
        when String then new(Griddrc::Run.check? ? current.path : what, cell, what)
        when RBA::Cell, RBA::Layout then new(current.path, cell.is_a?(RBA::Cell) ? nil : cell, current.given_name)
        else Griddrc.refuse("the name of a layout file is expected here, not #{what.inspect}")
        end
      end
    end

    # `line` is where the deck named the layout.
    attr_reader :path, :line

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

    def cell_obj = RBA::Cell.allocate
    def cell_name = Griddrc::Layout.top
    def layout = RBA::Layout.allocate
    def layers = layout.layer_infos

    def polygons(*names) = layer(read(:shapes, names))
    def labels(*names) = layer(read(:labels, names))
    def make_layer = layer(RBA::Region.new)

    def clip(*box)
      Griddrc.refuse('`clip` takes a box in micrometres') if box.any?(RBA::Box)
      Griddrc.lacks('`clip` after `global_transform`') if @transformations&.any?
      changed(:@window, (RBA::DBox.new(*box) if box.any?))
    end

    # The window chooses whole shapes here, and does not cut them.
    def edges(*names)
      return layer(Ops.edges(read(:shapes, names).as_raw)) unless @window

      shapes = changed(:@window, nil).polygons(*names).data.as_raw
      layer(Ops.edges(Ops.select(shapes, :overlapping, RBA::Region.new(@window.on_grid), :matching).as_raw))
    end

    def input(*names)
      layer(read(:shapes, names).tap { |data| data.facts.with_texts = true })
    end

    def extent(cells = nil)
      Griddrc::Layout.expect(self)
      return layer(placed(Ops.record(RBA::Region, '"extent"', []))) unless cells

      Griddrc.lacks('`extent` with a cell name after `select`') if @globs.any?
      layer(placed(RBA::Region.of(Griddrc::Link.step(Griddrc::Link.json(cell_boxes: String(cells))))))
    end

    private

    def changed(name, value) = dup.tap { |copy| copy.instance_variable_set(name, value) }
    def layer(data) = DRCLayer.new(DRCEngine.instance, data)

    def read(operation, names)
      Griddrc::Layout.expect(self)
      numbers = Griddrc::LayerNames.resolve(names)
      kind, column = operation == :labels ? [RBA::Texts, 1] : [RBA::Region, 0]
      layers = numbers.map { |layer, datatype| %({"layer":#{layer},"datatype":#{datatype}}) }.join(',')
      step = Griddrc::Link.step(%({"step":[{"#{operation}":{"layers":[#{layers}],"cells":#{cell_globs}}},[]]}))
      count = numbers.sum { |key| Griddrc::Layout.layers[key]&.at(column) || 0 }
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
