# frozen_string_literal: true

module RBA
  # Mirrors at the x axis if asked, rotates, magnifies, and shifts by database units.
  class ICplxTrans
    # Takes a magnification, a shift, or a magnification, an angle, whether to mirror and perhaps a shift.
    # A shift is a vector, or two numbers.
    def initialize(*arguments)
      arguments.unshift(1.0, 0.0, false) if shift_alone?(arguments)
      magnification, degrees, mirror, *shift = arguments
      magnification = Griddrc::Units.number(magnification || 1.0)
      if arguments.size == 2 || !magnification.positive? || ![true, false, nil].include?(mirror) || shift.size > 2
        Griddrc.lacks("a transformation made of #{arguments.inspect}")
      end
      @shift = shift[0].is_a?(Griddrc::Shape) ? vector(shift[0]) : shift.map { coordinate(Griddrc::Units.number(_1)) }
      @fields = { magnification: magnification, degrees: Griddrc::Units.number(degrees || 0.0), mirror: mirror == true }
    end

    # Whether no vertex has to be rounded.
    def keeps_grid?
      all = fields
      all[:magnification] == 1 && (all[:degrees] % 90).zero? && all.values_at(:dx, :dy).all? { _1 == _1.round }
    end

    def fields = @fields.merge(dx: units(@shift[0] || 0), dy: units(@shift[1] || 0))

    private

    def shift_alone?(arguments) = arguments[0].is_a?(Griddrc::Shape) || (arguments.size == 2 && arguments.all?(Integer))
    def coordinate(number) = number.to_i
    def vector(shape) = shape.to_a.map(&:round)
    def units(length) = length
  end

  # The same with a shift in micrometres.
  class DCplxTrans < ICplxTrans
    private

    def shift_alone?(arguments) = arguments[0].is_a?(Griddrc::Shape) || arguments.size == 2
    def coordinate(number) = number
    def vector(shape) = shape.to_a
    def units(length) = length / Griddrc::Layout.dbu
  end
end
