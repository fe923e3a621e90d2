# frozen_string_literal: true

module Griddrc
  # The one layout of a run. It is asked for when the deck first needs a fact about it, since griddrc may still be
  # reading it.
  module Layout
    class << self
      def dbu = @dbu || open.dbu
      def top = open && @top
      def path = open && @path

      # For each `[layer, datatype]`, its flat numbers of shapes and of labels.
      def layers = open && @layers

      # For each `[layer, datatype]`, the names that the file gives it.
      def layer_names = open && @layer_names

      # Takes names that each end with a zero byte.
      def names(packed) = packed.scrub.split("\0", -1)[...-1]

      def open(source = nil)
        return self if @dbu

        source ||= DRC::DRCSource.current
        @path = source.path
        dbu, @top, counts, *named = Link.ask(Link.json(open: { path: @path.bytes, top: source.cell }), source.line)
        @layers = counts.unpack('Q<*').each_slice(4).to_h { |row| [row.first(2), row.last(2)] }
        @layer_names = @layers.keys.zip(named.map { |packed| names(packed) }).to_h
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
    NAME = /\A(?:([[:alpha:]_$][\w.$]*)|'([^'\\]*)'|"([^"\\]*)")\z/

    class << self
      # Gives pairs of layer and datatype.
      def resolve(names)
        return [[names[0], names[1] || 0]] if names.size.between?(1, 2) && names.all?(Integer)

        Griddrc.lacks('a `LayerInfo` with more layers') if names.size > 1 && names.any?(RBA::LayerInfo)
        names.flat_map do |name|
          next name.layer.negative? ? named(name.name) : [[name.layer, name.datatype]] if name.is_a?(RBA::LayerInfo)

          Griddrc.lacks("#{name.inspect} in an input") unless name.is_a?(String)
          name.split(';').flat_map { |expression| matching(expression.strip) }
        end.uniq
      end

      private

      def matching(expression)
        name = NAME.match(expression) and return named(name.captures.compact.first)
        match = EXPRESSION.match(expression.delete(" \t")) or Griddrc.lacks("the layer expression `#{expression}`")
        numbers = [match[1], match[2] || '0']
        return [numbers.map(&:to_i)] if numbers.all?(/\A\d+\z/)

        ranges = numbers.map { |list| list.split(',').map { |item| range(*item.split('-')) } }
        Layout.layers.keys.select { |key| key.zip(ranges).all? { |number, any| any.any? { _1.cover?(number) } } }
      end

      # A deck that names its layers would find all of them empty in a file without names.
      def named(name)
        all = Layout.layer_names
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

  # The layout of the run. A deck can read it again with `new` and `read`, but neither change it nor read another.
  class Layout
    def self.of_source = allocate.tap { |layout| layout.instance_variable_set(:@read, true) }

    def initialize(_editable = nil) = (@read = false)

    # The file is compared with the source when the deck uses it, by when that has named its top cell.
    def read(path)
      Griddrc.lacks('reading a file into a layout that has one') if @read
      @read = DRC::DRCSource.named(String(path))
      DRC::DRCSource.current = @read unless DRC::DRCSource.current?
      nil
    end

    def dbu = whole && Griddrc::Layout.dbu
    def top_cell = whole && Cell.new(Griddrc::Layout.top)
    def cell(name) = (Cell.new(name) if elements.cells.key?(name.to_str))
    def cells = elements.cells.size
    def each_cell(&block) = elements.cells.keys.map { |name| Cell.new(name) }.each(&block)
    def layer_infos = elements.layers.dup
    def layer_indices = elements.layers.each_index.to_a
    def get_info(index) = elements.layers.fetch(index)
    def find_layer(layer, datatype) = elements.layers.index { _1.layer == layer && _1.datatype == datatype }
    alias layer_indexes layer_indices

    private

    def elements = whole && Griddrc::Elements

    def whole
      Griddrc.lacks('making a layout; a new `RBA::Layout` can only `read` the one that is checked') unless @read
      Griddrc::Layout.open
      Griddrc::Layout.expect(@read) unless @read == true
      @read = true
    end
  end

  # A cell of the layout.
  class Cell
    def initialize(name = nil) = (@name = name)
    def name = @name || Griddrc::Layout.top
    def layout = Layout.of_source
    def shapes(index) = RBA::Shapes.new(name, layout.get_info(index))
    def dbbox = bbox.to_dtype(Griddrc::Layout.dbu)

    def bbox
      Griddrc.lacks('the box of a cell other than the top cell') unless name == Griddrc::Layout.top
      Griddrc::Ops.record(RBA::Region, '"extent"', []).bbox
    end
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
        when RBA::Cell then new(current.path, what.name, current.given_name)
        when RBA::Layout then new(what.dbu && current.path, cell.is_a?(RBA::Cell) ? cell.name : cell,
                                  current.given_name)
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

    def cell_obj = RBA::Cell.new
    def cell_name = Griddrc::Layout.top
    def layout = RBA::Layout.of_source
    def layers = Griddrc::Layout.layer_names.map { |numbers, names| RBA::LayerInfo.new(*numbers, names.first || '') }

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
