# frozen_string_literal: true

module Griddrc
  # A layout file with its top cell, once griddrc has read it.
  class LayoutFile
    # `dbu` is the file's own unit, and `run_dbu` the one in which all layers are.
    attr_reader :number, :run_dbu, :dbu, :top

    # For each `[layer, datatype]` of the file: its flat numbers of shapes and of labels; and its names.
    attr_reader :layers, :layer_names

    def initialize(path, cell, line)
      request = { path: path.bytes, top: cell }
      number, run_dbu, dbu, @top, counts, *named = Link.ask(Link.json(open: request), line)
      @number = number.to_i
      @run_dbu = run_dbu.to_f
      @dbu = dbu.to_f
      @layers = counts.unpack('Q<*').each_slice(4).to_h { |row| [row.first(2), row.last(2)] }
      @layer_names = @layers.keys.zip(named.map { |packed| packed.scrub.split("\0", -1)[...-1] }).to_h
    end

    def layer_infos = @layer_infos ||= @layer_names.map { |key, names| RBA::LayerInfo.new(*key, names.first || '') }
    def elements = @elements ||= Griddrc::Elements.new(self)

    # Adds a step for an operation without inputs.
    def read(operation) = Link.step(%({"read":{"layout":#{@number},"op":#{operation}}}))

    # The layers that the deck has written over, which it can therefore not read.
    def overwritten = @overwritten ||= []
  end

  # The layouts of a run. Each is asked for when the deck first needs a fact about it. The source at that time is the
  # run's own layout, which gives the database unit and the reports' top cell.
  module Layout
    @files = {}

    class << self
      def dbu = @dbu || own.run_dbu
      def top = own.top

      def own(source = nil)
        return @own if @own

        source = DRC::DRCSource.current if !source || DRC::DRCSource.current?
        @own = file(@checked || source.path, (source.cell unless @checked), source.line)
        @dbu = @own.run_dbu
        expect_dbu(*@wanted_dbu) if @wanted_dbu
        @own
      end

      def of(source)
        own(source)
        checked_for(source.given_name) ? checked(source) : file(source.path, source.cell, source.line)
      end

      # A deck may state its unit before it names the layout.
      def expect_dbu(wanted, line = Link.line)
        @wanted_dbu = [wanted, line]
        return if !@dbu || (wanted - @dbu).abs <= @dbu * 1e-9

        Run.fail('refused', "griddrc does not support a database unit other than the layout's, #{@dbu}", line)
      end

      # The layout of `griddrc check`.
      attr_writer :checked

      # In `griddrc check` that layout stands for whatever the deck names, until the deck has named that very file.
      def checked_for(name) = (@checked if !@names_checked || !name.is_a?(String) || same?(name, @checked))
      def note_name(name) = (@names_checked = true if same?(name, @checked))

      private

      def file(path, cell, line) = @files[[path, cell]] ||= LayoutFile.new(path, cell, line)
      def same?(name, other) = name == other || ([name, other].all?(String) && File.identical?(name, other))

      # If it stood for two names, the deck would compare it with itself.
      def checked(source)
        name = source.given_name
        unless same?(name, @name ||= name)
          Griddrc.lacks("a second layout, #{name.is_a?(String) ? "`#{name}`" : 'whose name is not set'}, in `check`, " \
                        'unless the deck names the checked file too')
        end
        return @own if [nil, top].include?(source.cell)

        Griddrc.lacks("a second top cell: the deck asks for `#{source.cell}`, and `#{top}` is being checked")
      end
    end
  end
end

module RBA
  # A layout that a deck can read, but not change.
  class Layout
    def self.of(source) = allocate.tap { |layout| layout.instance_variable_set(:@source, source) }

    def initialize(_editable = nil) = (@source = nil)

    def read(path)
      Griddrc.lacks('reading a file into a layout that has one') if @source
      @source = DRC::DRCSource.named(String(path))
      DRC::DRCSource.current = @source unless DRC::DRCSource.current?
      nil
    end

    def dbu = file.dbu
    def top_cell = Cell.new(self, file.top)
    def cell(name) = (Cell.new(self, name) if file.elements.cells.key?(name.to_str))
    def cells = file.elements.cells.size
    def each_cell(&block) = file.elements.cells.keys.map { |name| Cell.new(self, name) }.each(&block)
    def layer_infos = file.layer_infos.dup
    def layer_indices = file.layer_infos.each_index.to_a
    def get_info(index) = file.layer_infos.fetch(index)
    def find_layer(layer, datatype) = file.layers.keys.index([layer, datatype])
    alias layer_indexes layer_indices

    # A file that is also the source has the source's top cell, which the deck may name after reading it.
    def source
      Griddrc.lacks('making a layout; a new `RBA::Layout` can only `read` a file') unless @source
      current = DRC::DRCSource.current if DRC::DRCSource.current?
      !@source.cell && current&.cell && current.path == @source.path ? @source.cell(current.cell) : @source
    end

    def file = @file ||= Griddrc::Layout.of(source)
  end

  # A cell of a layout.
  class Cell
    attr_reader :layout, :name

    def initialize(layout, name)
      @layout = layout
      @name = name
    end

    def shapes(index) = RBA::Shapes.new(layout.file, name, layout.get_info(index))
    def dbbox = bbox.to_dtype(Griddrc::Layout.dbu)

    def bbox
      file = layout.file
      Griddrc.lacks('the box of a cell other than the top cell') unless name == file.top
      Griddrc.lacks('the box of a cell in a layout with another database unit') unless file.dbu == file.run_dbu
      RBA::Region.of(file.read('"extent"')).bbox
    end
  end
end
