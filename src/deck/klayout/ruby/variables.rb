# frozen_string_literal: true

module Griddrc
  # Finds the global variables that a deck reads, which are its switches.
  #
  # Ruby cannot trace the reading of a global, so the compiled code is searched: the deck's, and that of whatever it
  # loads or evaluates, libraries aside.
  module Variables
    NAME = /\A\$[[:alpha:]_]\w*\z/

    @read = {}
    @written = {}
    # Those that some method, or the top level, assigns before it reads them. They are the deck's state, not its input.
    @initialised = {}

    class << self
      # Call it before any variable of the command line is set.
      def watch
        @rubys_own = global_variables
        libraries = [Run::LIBRARY, *$LOAD_PATH].map { |folder| "#{folder}/" }
        TracePoint.new(:script_compiled) do |event|
          code = event.instruction_sequence
          search(code.to_a, {}) unless code.path.start_with?(*libraries) || code.path.include?('/gems/')
        end.enable
      end

      # The names that the deck reads, and those among them that it expects from outside.
      def summary
        read = @read.keys.grep(NAME) - @rubys_own
        inputs = read.select { |name| defined_now?(name) ? @written[name] && !@initialised[name] : true }
        { read: read.map { _1[1..] }, inputs: inputs.map { _1[1..] } }
      end

      private

      def defined_now?(name) = TOPLEVEL_BINDING.eval("defined?(#{name})", "#{Run::LIBRARY}/variables.rb")

      # `code` is an `InstructionSequence#to_a`. `seen` holds the names that its method has used so far.
      def search(code, seen)
        *, type, _locals, _parameters, handlers, body = code
        seen = {} if type == :method
        body.each { |instruction| note(instruction, seen) if instruction.is_a?(Array) }
        handlers.each { |kind, inner| search(inner, seen) if inner && kind != :break }
      end

      def note(instruction, seen)
        case instruction.first
        when :getglobal then seen[instruction[1]] = @read[instruction[1]] = true
        when :defined then seen[instruction[2]] = @read[instruction[2]] = true
        when :setglobal
          @initialised[instruction[1]] = true unless seen[instruction[1]]
          seen[instruction[1]] = @written[instruction[1]] = true
        else instruction.each { |operand| search(operand, seen) if code?(operand) }
        end
      end

      def code?(operand) = operand.is_a?(Array) && operand.first == 'YARVInstructionSequence/SimpleDataFormat'
    end
  end
end
