# frozen_string_literal: true

module Griddrc
  # A word among a method's arguments, such as `euclidian`. `word` is how the deck wrote it.
  Option = Struct.new(:word, :key, :value) do
    # Takes the options out of the arguments, refusing any whose key is not allowed. Gives the rest, and a hash.
    def self.split(arguments, allowed)
      options = {}
      rest = arguments.reject do |argument|
        next false unless argument.is_a?(Option) || argument.is_a?(Projecting)

        key = argument.key
        Griddrc.lacks("the option `#{argument.word}` here") unless allowed.include?(key)
        options[key] = key == :excused_sides ? [*options[key], argument.value] : argument.value
        true
      end
      [rest, options]
    end

    def get = value
    def inspect = "`#{word}`"
  end

  # Decks tell a metric by its class.
  Metric = Class.new(Option)

  # Limits that a deck writes as comparisons, such as `0.1 < width <= 0.2`. Each comparison gives a copy.
  module Limits
    # One end of the range.
    Limit = Struct.new(:value, :included)

    # Stands for the limited thing when the number comes first.
    Mirrored = Struct.new(:limited) do
      def <(other) = limited > other
      def <=(other) = limited >= other
      def >(other) = limited < other
      def >=(other) = limited <= other
    end

    def <(other) = limited(:@upper, other, :excluded)
    def <=(other) = limited(:@upper, other, :included)
    def >(other) = limited(:@lower, other, :excluded)
    def >=(other) = limited(:@lower, other, :included)
    def ==(other) = (self >= other) <= other
    def coerce(number) = [Mirrored.new(self), number]

    # The least length in the range, in database units.
    def from_length = @lower && (Units.length(@lower.value) + (@lower.included ? 0 : 1))

    # The least length above the range.
    def below_length = @upper && (Units.length(@upper.value) + (@upper.included ? 1 : 0))

    def bounds(unit)
      Ops.bounds(@lower && Units.public_send(unit, @lower.value), @upper && Units.public_send(unit, @upper.value),
                 include_min: !@lower || @lower.included, include_max: !@upper || @upper.included)
    end

    private

    def limited(side, value, ending)
      Griddrc.refuse('this condition has two limits on the same side') if instance_variable_get(side)
      dup.tap { |copy| copy.instance_variable_set(side, Limit.new(Units.number(value), ending == :included)) }
    end
  end

  # The option that limits a check to edges with a certain projection on each other.
  class Projecting
    include Limits

    def word = :projecting
    def key = :projecting
    def value = self
  end

  # The deck's functions that make options.
  module OptionWords
    PLAIN = {
      metric: { euclidian: :euclidean, square: :square, projection: :projection },
      shielded: { shielded: true, transparent: false },
      negative: { negative: true },
      opposite: { not_opposite: :not, only_opposite: :only },
      excused_sides: { one_side_allowed: :one, two_sides_allowed: :two, three_sides_allowed: :three,
                       four_sides_allowed: :four, two_connected_sides_allowed: :two_connected,
                       two_opposite_sides_allowed: :two_opposite },
      between: { props_eq: :same_net, props_ne: :different_nets },
      corners: { diamond_limit: :diamond, octagon_limit: :octagon, square_limit: :square, acute_limit: :acute,
                 no_limit: :long },
      form: { as_boxes: :boxes, as_dots: :dots, as_edges: :dots, as_edge_pairs: :pairs },
      direction: { ortho: :is_orthogonal, diagonal: :is_orthogonal_or_diagonal, diagonal_only: :is_diagonal },
      ends: %i[convex concave step step_in step_out].flat_map do |ends|
        [[ends, [ends, :matching]], [:"not_#{ends}", [ends, :others]]]
      end,
      padding: { padding_zero: :zero, padding_ignore: :ignore },
      both: { both: true },
      absolute: { absolute: true },
      joined: { joined: true },
      props_copy: { props_copy: true }
    }.freeze

    PLAIN.each do |key, words|
      words.each do |word, value|
        option = (key == :metric ? Metric : Option).new(word, key, value).freeze
        define_method(word) { option }
      end
    end

    %i[steps size_inside size_outside tile_boundary pattern text prop].each do |word|
      define_method(word) { |value| Option.new(word, word, value) }
    end

    { whole_edges: [:whole_edges, true, false],
      without_touching_corners: %i[zero_distance overlapping touching],
      without_touching_edges: %i[zero_distance never touching] }.each do |word, (key, on, off)|
      define_method(word) { |wanted = true| Option.new(word, key, wanted ? on : off) }
    end

    %i[tile_size tile_step tile_origin].each do |word|
      define_method(word) { |*lengths| Option.new(word, word, Units.pair(lengths.compact).map(&:dbu)) }
    end

    def tile_count(columns, rows) = DRC::DRCTileCount.new(columns, rows)
    def angle_limit(degrees) = Option.new(:angle_limit, :angle_limit, Units.number(degrees))
    def projecting = Projecting.new

    def projection_limits(min, max = nil)
      return projection_limits(min.begin, min.end) if min.is_a?(Range)

      limits = min ? Projecting.new >= min : Projecting.new
      max ? limits < max : limits
    end
  end
end

# The options that decks construct by their class.
module DRC
  DRCMetrics = Griddrc::Metric
  DRCTileBoundary = Class.new(Griddrc::Option) { def initialize(layer) = super(:tile_boundary, :tile_boundary, layer) }

  { DRCTileSize: :tile_size, DRCTileStep: :tile_step, DRCTileOrigin: :tile_origin,
    DRCTileCount: :tile_count }.each do |name, word|
    const_set(name, Class.new(Griddrc::Option) { define_method(:initialize) { |x, y| super(word, word, [x, y]) } })
  end
end
