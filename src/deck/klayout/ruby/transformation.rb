# frozen_string_literal: true

module RBA
  # Mirrors at the x axis if asked, rotates, magnifies, and shifts by database units.
  class ICplxTrans
    # The shift is a vector, or two numbers.
    def initialize(magnification = 1.0, degrees = 0.0, mirror = nil, *shift)
      @shift = shift.size == 1 ? shift[0].to_a : shift
      @fields = { magnification: Griddrc::Units.number(magnification), degrees: Griddrc::Units.number(degrees),
                  mirror: mirror ? true : false }
    end

    def fields = @fields.merge(dx: units(@shift[0] || 0), dy: units(@shift[1] || 0))

    private

    def units(length) = length
  end

  # The same with a shift in micrometres.
  class DCplxTrans < ICplxTrans
    private

    def units(length) = length / Griddrc::Layout.dbu
  end
end
