# frozen_string_literal: true

module Griddrc
  # A distance check with its options, for layers and for `drc` expressions.
  class Check
    ONE_LAYER = %i[width notch space isolated].freeze
    TWO_LAYERS = %i[separation enclosing enclosed overlap].freeze
    SHORT_NAMES = { iso: :isolated, sep: :separation, enc: :enclosing }.freeze

    EDGE_OPTIONS = %i[metric angle_limit projecting whole_edges zero_distance].freeze
    POLYGON_OPTIONS = (EDGE_OPTIONS + %i[shielded negative props_copy]).freeze
    ALL_OPTIONS = (POLYGON_OPTIONS + %i[opposite excused_sides between]).freeze

    # The arguments that are not options.
    attr_reader :operands
    attr_reader :relation

    def initialize(relation, kind, arguments)
      @relation = relation
      allowed = within_polygon? ? POLYGON_OPTIONS : ALL_OPTIONS
      @operands, @options = Option.split(arguments, kind == RBA::Edges ? EDGE_OPTIONS : allowed)
      @between = @options.delete(:between)
      @options.delete(:props_copy)
      projecting = @options.delete(:projecting) or return
      @options.update(min_projection: projecting.from_length || 0, max_projection: projecting.below_length)
    end

    def within_polygon? = %i[width notch].include?(@relation)
    def among_polygons? = %i[space isolated].include?(@relation)
    def two_layers? = TWO_LAYERS.include?(@relation)

    def filters? = @options.key?(:opposite) || @options.key?(:excused_sides)

    def expect_others(count)
      return if count == (two_layers? ? 1 : 0)

      Griddrc.refuse("`#{@relation}` takes #{two_layers? ? 'one' : 'no'} other layer")
    end

    def apply(data, other, distance, overrides = {})
      between(data, (other unless very_same?(data, other)), distance, overrides)
    end

    # As `apply`, but a layer that is given twice counts as two.
    def between(data, other, distance, overrides = {})
      Ops.expect(data, RBA::Region, *(RBA::Edges unless %i[notch isolated].include?(@relation)))
      Ops.expect(other, data.class) if other
      check = { relation: @relation, distance: distance, **@options, **overrides }
      layers = [data, other].compact
      return Griddrc::Netter.check(check, @between, layers) if @between

      data.step ? Ops.derive(RBA::EdgePairs, Link.json(check: check), *layers) : RBA::EdgePairs.of(nil)
    end

    private

    # A layer and its `dup` have the same step. Two layers that were made alike do not.
    # In flat mode, KLayout merges a layer of the layout anew for each side.
    def very_same?(data, other)
      return false if SETTINGS.mode != :deep && data.facts.read && data.merged_semantics?

      data.is_a?(RBA::Region) && other && data.step == other.step
    end
  end
end
