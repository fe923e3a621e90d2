# frozen_string_literal: true

module Griddrc
  # The argument forms that several methods of layers and of `drc` expressions share.
  module Arguments
    # Named parts of a box, as fractions of it: x and y of one corner, then of the other.
    BOX_PARTS = {
      %i[center c] => [0.5, 0.5], %i[bottom_center bc south s] => [0.5, 0.0], %i[top_center tc] => [0.5, 1.0],
      %i[bottom_left bl] => [0.0, 0.0], %i[bottom_right br] => [1.0, 0.0], %i[left_center lc] => [0.0, 0.5],
      %i[top_left tl] => [0.0, 1.0], %i[top_right tr] => [1.0, 1.0], %i[right_center rc] => [1.0, 0.5],
      %i[left l] => [0.0, 0.0, 0.0, 1.0], %i[top t] => [0.0, 1.0, 1.0, 1.0],
      %i[right r] => [1.0, 1.0, 1.0, 0.0], %i[bottom b] => [1.0, 0.0, 0.0, 0.0]
    }.flat_map { |names, fractions| names.product([fractions]) }.to_h.freeze
    EXTENSIONS = { begin: :begin, end: :end, out: :outside, in: :inside }.freeze

    class << self
      def data(layer)
        layer.is_a?(DRC::DRCLayer) ? layer.data : Griddrc.refuse("a layer is expected here, not #{layer.inspect}")
      end

      def region(layer) = Ops.expect(data(layer), RBA::Region)

      # One value, two limits or a range, in a unit of `Units`. Whether the upper limit counts depends on the
      # measure, never on how the range is written.
      def bounds(values, unit, include_max: false)
        if values.size == 1 && !values[0].is_a?(Range)
          value = Units.public_send(unit, values[0])
          return Ops.bounds(value, value, include_max: true)
        end
        Ops.bounds(*limits(values).map { |limit| limit && Units.public_send(unit, limit) }, include_max: include_max)
      end

      # The same for an angle or a ratio, where only a range can be open.
      def number_bounds(values, include_max: false)
        bounds(values.map do |value|
                 value.is_a?(Range) ? value : Units.number(value)
               end, :number, include_max: include_max)
      end

      def limits(values)
        return values if values.size == 2
        return [values[0].begin, values[0].end] if values.size == 1 && values[0].is_a?(Range)

        Griddrc.refuse("a value, two limits or a range are expected here, not #{values.inspect}")
      end

      # The least and the greatest turn of `corners`. Two numbers are no range there: the last argument counts.
      def turns(angles)
        angle = angles.empty? ? -180..180 : angles.last
        return [Units.number(angle)] * 2 unless angle.is_a?(Range)

        from, to = [angle.begin, angle.end].map { |limit| Units.number(limit) }
        to = to.is_a?(Integer) ? to - 1 : nil if angle.exclude_end?
        to && from <= to ? [from, to] : Griddrc.refuse("`corners` cannot take the range #{angle}")
      end

      # How many partners a selection asks for. A single number is the least.
      def partners(counts)
        return (1..) if counts.empty?

        min, max = counts[0].is_a?(Range) ? limits(counts) : counts.map { |count| Units.whole(count) }
        Griddrc.refuse("a selection takes at most two counts, not #{counts.inspect}") if counts.size > 2
        range = Units.number(min || 1).to_i..(max && Units.number(max).to_i)
        return range if range.begin.positive? && range.cover?(range.begin)

        Griddrc.refuse("the counts of a selection have to be positive and in order, not #{counts.inspect}")
      end

      # Four lengths and `joined`, by position or by name.
      def extension(arguments)
        values, options = Option.split(arguments, %i[joined])
        named = values.last.is_a?(Hash) ? values.pop : {}
        surplus = (named.keys - EXTENSIONS.keys - [:joined]) + values.drop(5)
        Griddrc.lacks("#{surplus.first.inspect} in `extended`") unless surplus.empty?
        lengths = EXTENSIONS.zip(values).to_h { |(key, field), value| [field, Units.length(named[key] || value || 0)] }
        lengths.merge(joined: [options[:joined], named[:joined], values[4]].any?)
      end

      # Gives four fractions of a box, and the form of the result.
      def box_part(arguments)
        values, options = Option.split(arguments, %i[form])
        Griddrc.lacks('a named part of a box with other arguments') if values.any?(Symbol) && values.size > 1
        fractions = values.flat_map { |value| BOX_PARTS[value] || Units.number(value).to_f }
        [fractions.size == 2 ? fractions * 2 : (fractions + ([0.5] * 4)).first(4), options[:form]]
      end
    end
  end
end
