# frozen_string_literal: true

module Griddrc
  # From a deck's numbers to database units. A Float is micrometres; an Integer is database units already.
  module Units
    class << self
      def length(value)
        case value
        when Float then (0.5 + (value / Layout.dbu)).floor
        when Integer then value
        else length(number(value))
        end
      end

      def area(value)
        value = number(value)
        value.is_a?(Float) ? (0.5 + (value / (Layout.dbu * Layout.dbu))).floor : value
      end

      # An angle, a ratio or a count.
      def number(value)
        case value
        when Float, Integer then value
        when Griddrc::LazyNumber then value.value
        else Griddrc.refuse("a number is expected here, not #{value.inspect}")
        end
      end

      # A count. KLayout would take a Float for a length.
      def whole(value)
        number(value).then { _1.is_a?(Integer) ? _1 : Griddrc.refuse("a whole number is expected here, not #{value}") }
      end

      # One or two lengths, as x and y.
      def pair(values)
        Griddrc.refuse("one or two lengths are expected here, not #{values.size}") unless values.size.between?(1, 2)
        [length(values.first), length(values.last)]
      end
    end
  end
end

# The units that a deck can write after a number. Each gives micrometres, or square micrometres.
class Numeric
  def um = to_f
  def nm = self * 0.001
  def mm = self * 1000.0
  def m = self * 1e6
  def nm2 = self * 1e-6
  def mm2 = self * 1e6
  def m2 = self * 1e12
  def dbu = self * Griddrc::Layout.dbu

  alias micron um
  alias um2 um
  alias micron2 um
  alias degree um
end
