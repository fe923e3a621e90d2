# frozen_string_literal: true

module Griddrc
  # The cells of the layout file and what each draws itself, for decks that walk them. `elements.rs` has the formats.
  class Elements
    # A cell's number in the file, and the layers on which it draws.
    Entry = Struct.new(:number, :layers)

    # By name.
    attr_reader :cells

    def initialize(file)
      @file = file
      @cells = Link.ask(Link.json(cells: file.number), Link.line).each_slice(2).with_index.to_h do |(name, own), number|
        [name, Entry.new(number, own.unpack('L<*').each_slice(2).to_a)]
      end
    end

    # Yields each element of a cell on a layer.
    def each(cell, info)
      entry = cells.fetch(cell)
      return unless entry.layers.include?([info.layer, info.datatype])

      request = { layout: @file.number, cell: entry.number, layer: { layer: info.layer, datatype: info.datatype } }
      numbers, texts = Link.ask(Link.json(elements: request), Link.line)
      numbers = numbers.unpack('q<*')
      texts = texts.b.split("\0", -1)
      until numbers.empty?
        kind, width, outline, spine = numbers.shift(4)
        kind = RBA::Shape::KINDS[kind]
        text = texts.shift.force_encoding(Encoding::UTF_8) if kind == :text
        yield RBA::Shape.new(@file.dbu, kind, width, numbers.shift(outline), numbers.shift(spine), text)
      end
    end
  end
end

module RBA
  # What a cell draws on one layer. A deck can read it, but not change it.
  class Shapes
    include Enumerable

    def initialize(file, cell, layer)
      @file = file
      @cell = cell
      @layer = layer
    end

    def each(&block) = block ? tap { @file.elements.each(@cell, @layer, &block) } : enum_for(:each)
    def size = count
    def is_empty? = none?
  end

  # An element of a cell, in that cell's coordinates. A method for another kind of element gives nil.
  class Shape
    KINDS = %i[box polygon path text].freeze

    def initialize(dbu, kind, width, outline, spine, text)
      @dbu = dbu
      @kind = kind
      @width = width
      @outline = outline
      @spine = spine
      @text = text
    end

    KINDS.each { |kind| define_method(:"is_#{kind}?") { @kind == kind } }
    def is_valid? = true
    def is_null? = false
    def is_edge? = false

    def text_string = @text
    def path_width = (@width if is_path?)
    def bbox = drawn.bbox
    def box = (bbox if is_box?)
    def dbbox = bbox.to_dtype(@dbu)
    def dpolygon = polygon&.to_dtype(@dbu)
    def area = drawn.area.abs

    # An outline without area is kept, so that it can serve as a marker.
    def polygon
      return if is_text?

      straight = RBA::Polygon.new(drawn)
      straight.num_points.zero? ? drawn : straight
    end

    # Of a path's spine.
    def each_point(&block) = @spine.each_slice(2).map { |point| RBA::Point.unpacked([point]) }.each(&block)

    private

    def drawn = RBA::Polygon.unpacked([@outline])
  end
end
