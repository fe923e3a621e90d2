# frozen_string_literal: true

module Griddrc
  # An expression that is compared with numbers, such as `area < 1.0`. Its block also gets the expression itself,
  # for the limits.
  class Measured < Expression
    include Limits

    def lower(scope) = @lowering.call(scope, self)
    def keep = @inverted ? :others : :matching
    def !=(other) = !(self == other) # rubocop:disable Style/InverseMethods -- this defines `!=`
    def ! = dup.tap { |copy| copy.instance_variable_set(:@inverted, !@inverted) }

    def negative_limit? = [@lower, @upper].any? { |limit| limit&.value&.negative? }

    # The limits as a range of counts, from 1 up.
    def counts = [from_count, 1].max..(@upper && (@upper.included ? @upper.value.floor : @upper.value.ceil - 1))

    private

    def from_count
      return 1 unless @lower

      @lower.included ? @lower.value.ceil : @lower.value.floor + 1
    end
  end

  # A selection that is compared with numbers of partners, such as `interacting(layer) == 2`.
  class Selecting < Measured
    def initialize(contact, subject, other)
      super()
      @contact = contact
      @subject = subject
      @other = other
    end

    def lower(scope)
      left = @subject.lower(scope)
      right = Expression.of(@other).lower(scope)
      expect_separable(scope, left, right) unless left.reach == :whole && right.reach == :other
      left.subset(Ops.select(left.objects, @contact, right.data, keep, counts))
    end

    # As the whole expression, a wrong count skips the primaries whose box has nothing of the other layer near it.
    def lower_alone(scope)
      return super unless keep == :others && counts != (1..) && %i[interacting overlapping].include?(@contact)

      scope.insist(false)
      Result.new(scope.holders(Expression.of(@other).lower(scope), lower(scope).data, :matching), :around)
    end
  end

  # A distance check that is compared with numbers, such as `width < 0.1`. Below a limit it gives edge pairs, and above
  # one its negative output. With both, or with `!=`, it gives the primary's edges.
  class MeasuredDistance < Expression
    include Limits

    def initialize(relation, arguments)
      super()
      @check = Check.new(relation, RBA::Region, arguments)
      @check.expect_others(@check.operands.size)
      @symmetric = !@check.two_layers? || @check.operands.first.equal?(FOREIGN)
    end

    def !=(other) = (self == other).tap { |copy| copy.instance_variable_set(:@differs, true) }

    def lower(scope)
      from = from_length
      below = below_length
      return Result.within(own_edges(scope, from) + Ops.side(:first_edges, rest(scope, below))) if @differs
      return Result.within(own_edges(scope, below) - Ops.edges(pairs(scope, from))) if from && below
      return Result.within(rest(scope, from)) if from

      below or Griddrc.refuse('a check in `drc` needs a limit, as in `width < 0.1`')
      Result.new(pairs(scope, below), @symmetric ? :between : :facing, -> { own_edges(scope, below) })
    end

    # As the whole expression, a check skips the primaries that have nothing near them.
    def lower_alone(scope) = @lower && !@upper ? Result.within(pairs(scope, from_length, negative: true)) : super

    private

    def other_layer(scope)
      return unless @check.two_layers?

      # KLayout ignores what an expression does to this layer.
      other = Expression.of(@check.operands.first)
      Griddrc.lacks('a check in `drc` against anything but a layer or `foreign`') unless other.is_a?(Neighbours)
      other.lower(scope).data
    end

    def pairs(scope, distance, **overrides)
      return among_neighbours(scope, distance, overrides) if @check.among_polygons? && !scope.sees_all?

      @check.between(scope.primary, other_layer(scope), distance, overrides)
    end

    # For one primary, `isolated` is the separation from the others, and `space` is that and its own notches.
    def among_neighbours(scope, distance, overrides)
      is_space = @check.relation == :space
      Griddrc.lacks('these options of `space` in this expression') if is_space && (@check.filters? || overrides.any?)
      apart = @check.between(scope.primary, scope.foreign.data, distance, overrides.merge(relation: :separation))
      is_space ? apart + @check.between(scope.primary, nil, distance, { relation: :notch }) : apart
    end

    def own_edges(scope, distance)
      found = pairs(scope, distance)
      @symmetric ? Ops.edges(found) : Ops.side(:first_edges, found)
    end

    # The edges that keep the distance, each paired with its reverse; also those with nothing near them.
    def rest(scope, distance)
      kept = pairs(scope, distance, negative: true)
      return kept if %i[width notch space].include?(@check.relation)

      seen = (Ops.side(:first_edges, kept) + own_edges(scope, distance)).as_raw
      lonely = scope.holders(Result.within(seen), scope.primary, :others)
      kept + Check.new(:width, RBA::Region, []).apply(lonely, nil, 0, { negative: true })
    end
  end

  # The methods of `drc` expressions.
  class Expression
    { area: %i[area area], perimeter: %i[perimeter length], bbox_width: %i[box_width length],
      bbox_height: %i[box_height length], bbox_min: %i[box_min length], bbox_max: %i[box_max length],
      bbox_aspect_ratio: %i[aspect_ratio number], area_ratio: %i[area_ratio number],
      relative_height: %i[relative_height number], with_holes: %i[holes number] }.each do |name, (measure, unit)|
      define_method(name) { filtered(measure, unit) { |objects| Ops.expect(objects, RBA::Region) } }
    end

    def length = edges.filtered(:length, :length, &:itself)

    def angle(*arguments)
      measure = Option.split(arguments, %i[absolute]).last.empty? ? :angle : :absolute_angle
      edges.filtered(measure, :number, &:itself)
    end

    { rectangles: :is_rectangle, squares: :is_square, rectilinear: :is_rectilinear }.each do |name, measure|
      define_method(name) do
        each_object { |objects, from| from.subset(Ops.filter(objects, measure, Ops::EXACTLY_ONE, :matching)) }
      end
    end

    (Check::ONE_LAYER + Check::TWO_LAYERS).each do |relation|
      define_method(relation) do |*arguments|
        equal?(PRIMARY) ? MeasuredDistance.new(relation, arguments) : Griddrc.lacks("`#{relation}` of an expression")
      end
    end
    Check::SHORT_NAMES.each { |short, name| alias_method short, name }

    %i[interacting overlapping covering inside outside].each do |contact|
      define_method(contact) { |other| Selecting.new(contact, self, other) }
    end

    { count: %i[count number], area_sum: %i[area area], perimeter_sum: %i[length length] }.each do |name, (total, unit)|
      define_method(name) { Measured.new { |scope, limits| scope.with_total(lower(scope), total, unit, limits) } }
    end

    def length_sum = edges.perimeter_sum

    def edges(ends = nil)
      ends = Option.split([ends], %i[ends]).last[:ends]
      each_object do |objects, from|
        next from if objects.is_a?(RBA::Edges)

        edges = Ops.edges(objects, ends)
        from.reach == :between ? Result.within(edges) : from.subset(edges)
      end
    end

    # Both edges of a pair within one layer count as first edges.
    %i[first_edges second_edges].each do |which|
      define_method(which) do
        each_object do |pairs, from|
          next Result.within(Ops.edges(pairs)) if from.reach == :between && which == :first_edges
          next Result.within(RBA::Edges.new) if from.reach == :between

          edges = Ops.side(which, pairs)
          from.within? || which == :first_edges ? Result.within(edges) : Result.new(edges, :around, from.trace)
        end
      end
    end

    def corners(*arguments)
      options = Option.split(arguments, %i[form absolute]).last
      form = options[:form] || :boxes
      Measured.new do |scope, limits|
        from = lower(scope)
        Griddrc.lacks('a negative limit on `corners(absolute)`') if options[:absolute] && limits.negative_limit?
        corners = from.subset(Ops.corners(from.objects, limits.bounds(:number), form == :pairs ? :pairs : :dots,
                                          limits.keep, absolute: options.key?(:absolute)))
        next corners unless form == :boxes

        # They are twice as wide as those of a layer's `corners`.
        Result.new(Ops.extended(corners.objects, { begin: 2, end: 2, inside: 2, outside: 2 }), :around, corners.trace)
      end
    end

    def polygons(grow = 0)
      grow = Units.length(grow)
      each_object do |objects, from|
        next from if objects.is_a?(RBA::Region)
        next Result.new(Ops.polygons(objects, grow), :around) if objects.is_a?(RBA::EdgePairs)

        Result.new(Ops.extended(objects, %i[begin end inside outside].to_h { [_1, grow] }), :around, from.trace)
      end
    end

    def sized(*arguments)
      lengths, options = Option.split(arguments, %i[corners])
      amounts = Units.pair(lengths)
      each_object do |objects, from|
        sized = Ops.size(objects, amounts, options[:corners])
        next Result.new(sized, :around, from.trace) if amounts.min >= 0

        from.within? && amounts.max <= 0 ? Result.within(sized) : Result.new(sized, :around)
      end
    end

    def merged(min_cover = 1)
      each_object do |objects, from, scope|
        scope.insist(from.within?)
        merged = Ops.merge(objects, min_cover, :apart)
        from.within? ? Result.within(merged) : Result.new(merged, :around)
      end
    end

    def rounded_corners(*arguments) = one_each { |objects| Ops.rounded(objects, *arguments) }
    def smoothed(*arguments) = one_each { |objects| Ops.smoothed(objects, *arguments) }
    def holes = each_object { |objects| Result.new(Ops.holes(objects), :around) }
    def hulls = one_each { |objects| Ops.hulls(objects) }
    def extents(grow = 0) = one_each { |objects| Ops.extents(objects, Units.pair([grow])) }
    def extent_refs(*arguments) = one_each { |objects| Ops.extent_part(objects, *Arguments.box_part(arguments)) }
    def middle(*arguments) = extent_refs(:center, *arguments)
    def extended(*arguments) = one_each { |objects| Ops.extended(objects, Arguments.extension(arguments)) }
    def extended_in(length) = extended(in: length)
    def extended_out(length) = extended(out: length)

    { start_segments: :start, centers: :center, end_segments: :end }.each do |name, part|
      define_method(name) do |length, fraction = 0.0|
        one_each { |objects| Ops.segments(objects, part, Units.length(length), Units.number(fraction)) }
      end
    end

    protected

    def filtered(measure, unit)
      Measured.new do |scope, limits|
        from = lower(scope)
        from.subset(Ops.filter(yield(from.objects), measure, limits.bounds(unit), limits.keep))
      end
    end

    private

    # One new shape for each object, so the same primaries have a result as before.
    def one_each = each_object { |objects, from| Result.new(yield(objects), :around, from.trace) }
  end
end
