# frozen_string_literal: true

module Griddrc
  # The counts, areas and lengths that griddrc has computed, by step.
  module Totals
    @known = {}

    class << self
      def [](step) = @known.fetch(step)
      def missing(steps) = steps.reject { |step| @known.key?(step) }

      def compute(steps)
        steps = missing(steps)
        learn(steps, Link.ask(%({"totals":#{steps}}))) unless steps.empty?
      end

      # An empty answer stands for a total that was not computed.
      def learn(steps, answers)
        steps.zip(answers) { |step, answer| @known[step] = answer.to_f unless answer.empty? }
      end
    end
  end

  # A total over a layer, computed only when the deck depends on it. Arithmetic gives another lazy number, and
  # interpolation into a log line gives a token that `Backlog` replaces later. Everything else waits for the value.
  class LazyNumber < Numeric
    # A line that does nothing with a number but print it. Tokens appear nowhere else, so none can steer a deck.
    LOG_LINE = /\A\s*(?:puts|print|log|info|warn|\$std(?:out|err)\.puts|[\w$@.]+\.(?:debug|info|warn|error))
                [\s(]+"(?:[^"\#]|\#(?!\{)|\#\{(?![^}]*\.to_s)[^}"]*\})*"\)?\s*\z/x
    # The same with a plain format, as in `puts("%s: %d" % [name, count])`.
    FORMAT_LINE = /\A\s*puts\("(?:[^"\#%]|%[sd])*"\s*%\s*\[[\w$@\[\], ]*\]\)\s*\z/
    # Bounds the recursion in a running sum.
    MOST_TERMS = 1000

    def self.plain(number) = LazyNumber === number ? number.value : number # rubocop:disable Style/CaseEquality -- it denies its class

    def self._load(text) = Marshal.load(text) # rubocop:disable Security/MarshalLoad -- it is what `_dump` gave

    # The totals that the number needs.
    attr_reader :steps

    def initialize(steps, &formula)
      super()
      @steps = steps
      @formula = formula
    end

    def value
      @value ||= begin
        Totals.compute(@steps)
        @formula.call
      end
    end

    def _dump(_depth) = Marshal.dump(value)
    def known? = Totals.missing(@steps).empty?
    def coerce(other) = [LazyNumber.new([]) { other }, self]

    def respond_to?(name, *)
      Integer.method_defined?(name) == Float.method_defined?(name) ? super : value.respond_to?(name)
    end

    def to_s(*base)
      frame = caller_locations(1, 1).first
      waits = base.empty? && !known? && frame.path == Link.deck && !Link.worker?
      waits && Run.line(frame.lineno).match?(LOG_LINE) ? Griddrc::Backlog.token(self) : value.to_s(*base)
    end

    # A deck that prints each rule's count need not wait for it: that rule is checked while it records the next.
    module Formats
      def %(other)
        waiting = Array === other ? other.grep(LazyNumber).reject(&:known?) : [] # rubocop:disable Style/CaseEquality -- a lazy number would wait
        frame = caller_locations(1, 1).first unless waiting.empty? || Link.worker?
        return super unless frame && frame.path == Link.deck && Run.line(frame.lineno).match?(FORMAT_LINE)

        Link.tell(%({"foresee":#{Totals.missing(waiting.flat_map(&:steps))}}), frame.lineno)
        Link.flush
        values = other.dup
        gsub(/%[sd]/) { |directive| Formats.shown(directive, values.shift) }
      end

      def self.shown(directive, value)
        return format(directive, value) unless LazyNumber === value # rubocop:disable Style/CaseEquality -- it denies its class

        Griddrc::Backlog.token(LazyNumber.new(value.steps) { format(directive, value.value) })
      end
    end
    String.prepend(Formats)

    ARITHMETIC = %i[+ - * / round].freeze
    ARITHMETIC.each do |name|
      define_method(name) do |*operands|
        needs = operands.grep(LazyNumber).sum(@steps, &:steps)
        result = LazyNumber.new(needs) { value.public_send(name, *operands.map { |each| LazyNumber.plain(each) }) }
        needs.size > MOST_TERMS || result.known? ? result.value : result
      end
    end

    numeric = (Integer.instance_methods | Float.instance_methods) - Object.instance_methods
    general = %i[== != === <=> eql? hash inspect is_a? kind_of? instance_of? equal? class frozen? to_json]
    ((numeric | general) - ARITHMETIC - %i[coerce singleton_method_added]).each do |name|
      define_method(name) do |*operands, &block|
        value.public_send(name, *operands.map { |each| LazyNumber.plain(each) }, &block)
      end
    end

    # `case` asks the class, and arrays and hashes may ask the plain number.
    [Integer, Float].each do |type|
      type.define_singleton_method(:===) { |other| super(LazyNumber.plain(other)) }
      type.prepend(Module.new { def eql?(other) = super(LazyNumber.plain(other)) })
    end
  end
end
