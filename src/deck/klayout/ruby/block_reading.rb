# frozen_string_literal: true

module Griddrc
  # Finds out from a block's bytecode what it can depend on, so that `select` need not call it for every object.
  # It knows a short list of harmless instructions and methods; a block with anything else is called for each one.
  class BlockReading
    HARMLESS = /\A(?:nop|leave|dup|pop|swap|jump|branch\w+|putnil|putobject\w*|duparray|[gs]etlocal_WC_0|
                    opt_(?:send_without_block|eq|neq|lt|le|gt|ge|not|plus|minus|mult|div|mod|length))\z/x
    # These read values from outside the block, or build arrays and ranges.
    READING = /\A(?:get(?:local\w*|constant|global|instancevariable)|opt_(?:[gs]etinlinecache|getconstant_path)|
                   newarray|newrange|opt_newarray_m(?:in|ax))\z/x
    EQUALITY = %i[== != include?].freeze
    COMPARISONS = (EQUALITY + %i[< <= > >= ! between?]).freeze
    SIZES = %i[num_points num_points_hull holes area perimeter width height length dx dy distance].freeze
    SHIFT_FREE = (COMPARISONS + SIZES + %i[bbox first second is_box? is_rectilinear? + - * / % abs round floor ceil min
                                           max zero? positive? even? odd? to_f to_i um um2 nm dbu]).freeze
    Vertices = Struct.new(:num_points)

    @known = {}.compare_by_identity

    def self.of(block)
      code = RubyVM::InstructionSequence.of(block) if defined?(RubyVM::InstructionSequence)
      @known[code] ||= new(code ? code.to_a.last.grep(Array) : [[:unknown]])
    end

    def initialize(instructions)
      @instructions = instructions
      @outer = instructions.reject { |name,| name.match?(HARMLESS) }
      @calls = instructions.flat_map { |instruction| calls(instruction) }
    end

    # Whether the block changes nothing, and gives the same for an object wherever that lies.
    def sizes_only?
      @outer.all? { |name,| name.match?(READING) } && (@calls - SHIFT_FREE).empty? && equates_numbers_only?
    end

    # For a block that only compares `num_points` with literal numbers, the half-open ranges that it accepts.
    # Its verdict can change only at those numbers, so a few calls find them.
    def vertex_ranges(block)
      return unless @outer.empty? && (@calls - COMPARISONS).uniq == [:num_points] && equates_numbers_only?

      @vertex_ranges ||= begin
        starts = [0, 1, *literals].flat_map { |number| [number.ceil, number.floor + 1] }.uniq.sort
        runs = starts.zip(starts.drop(1)).chunk { |start, _| block.call(Vertices.new(start)) ? :accepted : nil }
        runs.map { |_, run| run.first.first...run.last.last }
      end
    end

    private

    def calls(instruction) = instruction.grep(Hash).map { |call| call[:mid] }

    def literals
      values = @instructions.filter_map { |name, value| value if %i[putobject duparray].include?(name) }
      values.flat_map { |value| value.is_a?(Range) ? [value.begin, value.end] : value }.grep(Numeric)
    end

    # Two shapes are equal only in the same place, so one side of each equality has to be a plain number.
    def equates_numbers_only?
      @instructions.each_cons(3).all? do |*operands, instruction|
        (calls(instruction) & EQUALITY).empty? ||
          operands.any? { |each| each.first.start_with?('putobject') || (calls(each) & SIZES).any? }
      end
    end
  end
end
