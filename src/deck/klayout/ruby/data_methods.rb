# frozen_string_literal: true

module Griddrc
  # The methods of `Region`, `Edges` and `EdgePairs` that decks call on a layer's `data`. Lengths are database units.
  class Collection
    CORNER_MODES = %i[diamond octagon square acute long unlimited].freeze
    CHECK_ARGUMENTS = %i[whole_edges metric angle_limit min_projection max_projection shielded].freeze

    %i[interacting overlapping covering inside outside].each do |contact|
      { matching: contact, others: :"not_#{contact}" }.each do |keep, name|
        define_method(name) do |other, *counts|
          Ops.select(self, contact, other, keep, Arguments.partners(counts))
        end
      end
    end

    (Check::ONE_LAYER + Check::TWO_LAYERS).each do |relation|
      define_method(:"#{relation}_check") do |*arguments|
        other = arguments.shift if Check::TWO_LAYERS.include?(relation)
        distance, *options = arguments
        Griddrc.lacks("`#{relation}_check` with more options than shielding") if options.size > CHECK_ARGUMENTS.size
        Check.new(relation, self.class, []).apply(self, other, distance, CHECK_ARGUMENTS.zip(options).to_h.compact)
      end
    end

    def edges = Ops.edges(self)
    def holes = Ops.holes(self)
    def hulls = Ops.hulls(self)
    def smoothed(*arguments) = Ops.smoothed(self, *arguments)
    def first_edges = Ops.side(:first_edges, self)
    def second_edges = Ops.side(:second_edges, self)
    def polygons(grow = 0) = Ops.polygons(self, grow)
    def extents(x = 0, y = x) = Ops.extents(self, [x, y])
    def merge(*arguments) = assign(merged(*arguments))

    # Takes a length, a length and a corner mode, or two lengths and a corner mode.
    def sized(*arguments)
      mode = arguments.size > 1 ? arguments.pop : 2
      Ops.size(self, Units.pair(arguments.map(&:to_i)), CORNER_MODES[mode.clamp(0, 5)])
    end

    { with_angle: false, with_angle_both: true }.each do |name, both|
      define_method(name) do |direction, inverse|
        Ops.expect(self, RBA::EdgePairs, *(RBA::Edges unless both))
        measure, value = direction.is_a?(Symbol) ? [direction, 1] : [:angle, direction]
        bounds = Ops.bounds(value, value, include_max: true)
        Ops.filter(self, measure, bounds, inverse ? :others : :matching, both: both)
      end
    end

    def process(operator) = assign(processed(operator))
    def filter(test) = assign(filtered(test))
    def processed(operator) = rebuilt(operator.class::RESULT) { |object| operator.process(object) }
    def filtered(test) = rebuilt(self.class) { |object| test.selected(object) ? object : [] }

    private

    def rebuilt(kind)
      result = kind.new
      return result unless step

      Griddrc::Objects.each(self.class, Griddrc::Objects.merged(self), :grid) { |object| result.insert(yield(object)) }
      result
    end
  end

  # What a deck's own operators and filters inherit. Their hints are about cells, and a flat layout has none.
  class Operator
    %i[is_isotropic is_scale_invariant is_isotropic_and_scale_invariant wants_variants=].each do |hint|
      define_method(hint) { |*| nil }
    end
  end
end

# KLayout's classes from which decks derive operators and filters.
module RBA
  kinds = { Polygon: Region, Edge: Edges, EdgePair: EdgePairs }
  kinds.each_key do |input|
    const_set(:"#{input}Filter", Class.new(Griddrc::Operator))
    kinds.each do |output, kind|
      name = input == output ? :"#{input}Operator" : :"#{input}To#{output}Operator"
      const_set(name, Class.new(Griddrc::Operator)).const_set(:RESULT, kind)
    end
  end
end
