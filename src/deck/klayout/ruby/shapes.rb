# frozen_string_literal: true

module Griddrc
  # A single shape in a deck's hands. Each kind has two classes in `RBA`: `Box` in database units, `DBox` in
  # micrometres. A shape is some lists of coordinates, x and y in turn.
  class Shape
    class << self
      attr_accessor :twin
      attr_writer :micrometres

      def micrometres? = @micrometres
      def sibling(kind) = (@siblings ||= {})[kind] ||= RBA.const_get(micrometres? ? "D#{kind}" : kind)
      def coordinate(number) = micrometres? ? number.to_f : number.round

      def unpacked(lists, _text = nil)
        shape = allocate
        shape.lists = lists
        shape
      end
    end

    attr_accessor :lists

    def to_itype(dbu) = converted(self.class.twin) { |number| number / dbu }
    def to_dtype(dbu) = converted(self.class.twin) { |number| number * dbu }
    def on_grid = self.class.micrometres? ? to_itype(Layout.dbu) : self

    def moved(*shift)
      shift = numbers(shift, 2).cycle
      converted(self.class) { |number| number + shift.next }
    end

    def bbox
      xs, ys = lists.first.each_slice(2).to_a.transpose
      sibling(:Box).unpacked([xs ? [xs.min, ys.min, xs.max, ys.max] : []])
    end

    def ==(other) = other.instance_of?(self.class) && lists == other.lists
    def hash = lists[0].hash
    def to_s = "(#{lists.map { |list| points(list).join(';') }.join('/')})"
    def inspect = to_s
    alias eql? ==

    private

    def converted(type) = type.unpacked(lists.map { |list| list.map { |number| type.coordinate(yield(number)) } })
    def sibling(kind) = self.class.sibling(kind)
    def points(list) = list.each_slice(2).map { |point| sibling(:Point).unpacked([point]) }

    # The coordinates that these points, shapes and numbers give, of which there have to be one of these counts.
    # On the grid, KLayout rounds a shape's coordinates but cuts off a plain number.
    def numbers(arguments, *counts)
      list = arguments.flat_map do |each|
        next each.lists.first.map { self.class.coordinate(_1) } if each.is_a?(Shape)

        self.class.micrometres? ? Units.number(each).to_f : Units.number(each).to_i
      end
      counts.empty? || counts.include?(list.size) ? list : Griddrc.lacks("`#{self.class}` with #{arguments.inspect}")
    end
  end

  # The kinds of shape.
  module Shapes
    # A point, or a vector.
    class Point < Shape
      def initialize(*coordinates)
        super()
        @lists = [numbers(coordinates.empty? ? [0, 0] : coordinates, 2)]
      end

      def x = lists[0][0]
      def y = lists[0][1]
      def to_a = lists[0]
      def ==(other) = other.instance_of?(self.class) && x == other.x && y == other.y
      def hash = x.hash ^ (y.hash >> 1)
      alias eql? ==
      def +(other) = moved(other)
      def -(other) = moved(-other.x, -other.y)
      def -@ = self * -1
      def *(other) = other.is_a?(Point) ? sprod(other) : converted(self.class) { |number| number * other }
      def sprod(other) = (x * other.x) + (y * other.y)
      def vprod(other) = (x * other.y) - (y * other.x)
      def length = Math.hypot(x, y)
      def distance(other) = (self - other).length
      def to_s = to_a.map { |number| format('%.12g', number) }.join(',')
    end

    # A box, which is empty without corners.
    class Box < Shape
      EMPTY_SIDES = [1, 1, -1, -1].freeze

      # Takes corners, a box, or one or two sides of a box around the origin.
      def initialize(*corners)
        super()
        list = numbers(corners, 0, 4, *([1, 2] unless corners.any?(Shape)))
        halves = list.values_at(0, -1).map { _1.abs / 2 } if list.size.between?(1, 2)
        @lists = [halves ? halves.map(&:-@) + halves : list]
        @lists = bbox.lists
      end

      %i[left bottom right top].each_with_index do |side, at|
        define_method(side) { lists[0][at] || self.class.coordinate(EMPTY_SIDES[at]) }
        define_method(:"#{side}=") { |value| @lists = [with_side(at, numbers([value]).first)] }
      end

      def empty? = lists[0].empty?
      def width = right - left
      def height = top - bottom
      def area = empty? ? 0.0 : (width * height).to_f
      def perimeter = empty? ? self.class.coordinate(0) : 2 * (width + height)
      def p1 = sibling(:Point).new(left, bottom)
      def p2 = sibling(:Point).new(right, top)
      def center = sibling(:Point).new((left + right) / 2, (bottom + top) / 2)
      def contains?(point) = !empty? && point.x.between?(left, right) && point.y.between?(bottom, top)
      def contours = [empty? ? [] : [left, bottom, left, top, right, top, right, bottom]]

      # A box that shrinks past itself is empty.
      def enlarged(*amounts)
        x, y = numbers(amounts, 1, 2).values_at(0, -1)
        return self.class.new if empty? || (width + (2 * x)).negative? || (height + (2 * y)).negative?

        self.class.new(left - x, bottom - y, right + x, top + y)
      end

      private

      # A side pushes the opposite one before it.
      def with_side(at, value)
        sides = empty? ? [0, 0, 0, 0].map { self.class.coordinate(_1) } : lists[0].dup
        sides[at - 2] = value if empty? || (at < 2 ? value > sides[at + 2] : value < sides[at - 2])
        sides.tap { sides[at] = value }
      end
    end

    # A directed edge.
    class Edge < Shape
      def initialize(*ends)
        super()
        @lists = [numbers(ends.empty? ? [0, 0, 0, 0] : ends, 4)]
      end

      def x1 = lists[0][0]
      def y1 = lists[0][1]
      def x2 = lists[0][2]
      def y2 = lists[0][3]
      def p1 = @p1 ||= sibling(:Point).unpacked([lists[0][0, 2]])
      def p2 = @p2 ||= sibling(:Point).unpacked([lists[0][2, 2]])
      def dx = x2 - x1
      def dy = y2 - y1
      def length = self.class.coordinate(Math.hypot(dx, dy))
      def is_degenerate? = dx.zero? && dy.zero?
      def coordinates = lists[0]
      def d = sibling(:Vector).unpacked([[dx, dy]])
      def swapped_points = self.class.unpacked([lists[0].rotate(2)])

      # 1 on the left, -1 on the right.
      def side_of(point) = across(*point.to_a) <=> 0
      def contains?(point) = holds?(point.x, point.y)
      def intersects?(other) = !intersection_point(other).nil?

      # Whether the two share some length.
      def coincident?(other)
        return false if is_degenerate? || other.is_degenerate? || !other.ends.all? { on_line?(*_1) }

        from, to = other.ends.map { along(*_1) }.minmax
        to.positive? && from < along(x2, y2)
      end

      # A point that the two share, or nil. Of a common piece, its least end.
      def intersection_point(other)
        shared = (ends.select { |x, y| other.holds?(x, y) } + other.ends.select { |x, y| holds?(x, y) }).min
        return sibling(:Point).unpacked([shared]) if shared
        return unless separates?(other) && other.separates?(self)

        p1 + (d * other.across(x1, y1).fdiv(d.vprod(other.d)))
      end

      protected

      def ends = [lists[0].first(2), lists[0].last(2)]
      def separates?(other) = (across(other.x1, other.y1) * across(other.x2, other.y2)).negative?

      # How far a point is to the left, times the length.
      def across(x, y)
        from_x, from_y, to_x, to_y = lists[0]
        ((to_x - from_x) * (y - from_y)) - ((to_y - from_y) * (x - from_x))
      end

      def holds?(x, y)
        from_x, from_y, to_x, to_y = lists[0]
        return false if ((x - from_x) * (x - to_x)).positive? || ((y - from_y) * (y - to_y)).positive?

        from_x == to_x || from_y == to_y || on_line?(x, y)
      end

      private

      def along(x, y) = (dx * (x - x1)) + (dy * (y - y1))
      def on_line?(x, y) = across(x, y).abs < Math.hypot(dx, dy) * (self.class.micrometres? ? 1e-5 : 0.5)
    end

    # Two edges.
    class EdgePair < Shape
      def initialize(first, second, _symmetric = nil)
        super()
        @lists = [numbers([first, second], 8)]
      end

      def first = @first ||= sibling(:Edge).unpacked([lists[0].first(4)])
      def second = @second ||= sibling(:Edge).unpacked([lists[0].last(4)])
      def coordinates = lists[0].each_slice(4).to_a
      def to_s = "#{first}/#{second}"

      # With the edges turned so that they run clockwise round the area between them.
      def normalized
        turns = [second, second.swapped_points].product([first, first.swapped_points]).map(&:reverse)
        merit = lambda do |(one, other)|
          looks_away = one.side_of(other.p1).positive? || other.side_of(one.p1).positive?
          [(one.p2 - other.p2).vprod(one.p1 - other.p1), (one.d * other.d).positive? ? 0 : 1, looks_away ? 0 : 1]
        end
        self.class.new(*turns.max_by(&merit))
      end
    end

    # A clockwise hull, and holes.
    class Polygon < Shape
      # Takes a box, a polygon or a list of points.
      def initialize(outline)
        super()
        Griddrc.lacks("a polygon made of #{outline.inspect}") unless [Box, Polygon, Array].any? { outline.is_a?(_1) }
        lists = outline.is_a?(Array) ? [outline.flat_map { numbers([_1], 2) }] : outline.contours
        @lists = lists.map { |list| list.map { self.class.coordinate(_1) } }
        hull = @lists[0].each_slice(2).to_a
        hull = straightened(hull) unless self.class.micrometres?
        hull.reverse! unless double_area(@lists[0]).positive?
        @lists[0] = hull.rotate(hull.index(hull.min_by(&:reverse)) || 0).flatten
      end

      def contours = lists
      def num_points = lists.sum(&:size) / 2
      def num_points_hull = lists[0].size / 2
      def holes = lists.size - 1
      def area = lists.sum { |list| double_area(list) } / 2
      def perimeter = self.class.coordinate(each_edge.sum { |edge| Math.hypot(edge.dx, edge.dy) })
      def is_rectilinear? = each_edge.all? { |edge| edge.dx.zero? || edge.dy.zero? }
      def is_box? = num_points == 4 && is_rectilinear?
      def each_point_hull(&block) = points(lists[0]).each(&block)
      def each_point_hole(index, &block) = points(lists[index + 1]).each(&block)
      def coordinates = lists.map { |list| list.each_slice(2).to_a }

      def each_edge(&block)
        edges = lists.flat_map { |list| (list + list.first(2)).each_slice(2).each_cons(2).map(&:flatten) }
        edges.map { |ends| sibling(:Edge).unpacked([ends]) }.each(&block)
      end

      private

      # Without repeated points and those within a straight side. Nothing is left of a polygon on one line.
      def straightened(hull)
        hull = hull.reject.with_index { |point, at| point == hull[at - 1] }
        sides = hull.zip(hull.rotate).map { |from, to| RBA::Vector.unpacked([[to[0] - from[0], to[1] - from[1]]]) }
        return [] if sides.all? { |side| side.vprod(sides[0]).zero? }

        hull.reject.with_index { |_, at| sides[at - 1].vprod(sides[at]).zero? && (sides[at - 1] * sides[at]).positive? }
      end

      def double_area(list)
        (0...list.size).step(2).sum { |at| (list[at] * list[at - 1]) - (list[at + 1] * list[at - 2]) }
      end
    end

    # A label.
    class Text < Shape
      def self.unpacked(lists, text = nil) = super.tap { |label| label.string = text }

      attr_accessor :string

      def x = lists[0][0]
      def y = lists[0][1]
      def position = points(lists[0])[0]
    end

    class << self
      def kind_of(shape)
        { Box => RBA::Region, Polygon => RBA::Region, Edge => RBA::Edges, EdgePair => RBA::EdgePairs }
          .fetch(shape.class.superclass) { Griddrc.lacks("#{shape.inspect} as a shape of a layer") }
      end

      # Shapes in micrometres, as a layer's methods take them, on the grid.
      def on_grid(shapes) = [shapes].flatten.map { |shape| shape.is_a?(Shape) ? shape.on_grid : kind_of(shape) }

      # What a collection of this kind stores for the shape, whose coordinates are database units.
      def for_layer(kind, shape)
        shape = shape.to_itype(1) if kind_of(shape) && shape.class.micrometres?
        return [shape] if kind_of(shape) == kind && kind != RBA::Region

        Griddrc.refuse("#{shape} does not go into a layer of #{kind::WORDS}") unless kind_of(shape) == RBA::Region
        polygons = [shape.is_a?(Box) ? RBA::Polygon.new(shape) : shape].reject { |polygon| polygon.num_points.zero? }
        kind == RBA::Edges ? polygons.flat_map { |polygon| polygon.each_edge.to_a } : polygons
      end
    end
  end
end

# KLayout's classes of shapes.
module RBA
  { Point: :Point, Vector: :Point, Box: :Box, Edge: :Edge, EdgePair: :EdgePair, Polygon: :Polygon,
    SimplePolygon: :Polygon, Text: :Text }.each do |name, kind|
    on_grid, in_micrometres = [name, :"D#{name}"].map { const_set(_1, Class.new(Griddrc::Shapes.const_get(kind))) }
    on_grid.twin = in_micrometres
    in_micrometres.twin = on_grid
    in_micrometres.micrometres = true
  end
end
