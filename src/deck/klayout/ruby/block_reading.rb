# frozen_string_literal: true

module Griddrc
  # Recognises by its bytecode a block that only compares `num_points` with literal numbers, so that `select` need not
  # call it for every polygon. It knows a short list of instructions, none of which reads or changes anything outside.
  class BlockReading
    HARMLESS = /\A(?:nop|leave|dup|pop|swap|jump|branch\w+|putnil|putobject\w*|duparray|[gs]etlocal_WC_0|
                    opt_(?:send_without_block|eq|neq|lt|le|gt|ge|not))\z/x
    COMPARISONS = %i[== != include? < <= > >= ! between?].freeze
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

    # For such a block, the half-open ranges that it accepts.
    # Its verdict can change only at those numbers, so a few calls find them.
    def vertex_ranges(block)
      return unless @outer.empty? && (@calls - COMPARISONS).uniq == [:num_points]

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
  end
end
