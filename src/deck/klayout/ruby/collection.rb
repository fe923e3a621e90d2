# frozen_string_literal: true

module Griddrc
  # What a layer's `data` is: a mutable handle on an immutable step of the plan. It holds no geometry, apart from
  # shapes that the deck has just inserted.
  class Collection
    # What is known about the step without computing it. `nets` is its place in an extraction, and `parts` are the
    # layers that it joins. The rest is for a layer that comes straight from the layout: the number of its shapes,
    # a proc that reads the same layout layers with another operation, and whether their texts belong to it.
    Facts = Struct.new(:merged, :nets, :parts, :stored_count, :drawn, :with_texts, keyword_init: true)
    NOTHING_KNOWN = Facts.new.freeze
    MERGED = Facts.new(merged: true).freeze

    def self.of(step, facts = NOTHING_KNOWN) = allocate.point_at(step, facts)

    # The operations that have been sent for this kind of layer. Only a new one can be refused, and needs its line.
    def self.sent = @sent ||= {}

    def self.empty_step = @empty_step ||= Link.step(%({"step":[{"empty":"#{self::KIND}"},[]]}))

    attr_reader :facts

    def initialize(*objects)
      point_at(nil)
      objects.each { |object| insert(object) }
    end

    # A step of nil is a layer that is known to be empty.
    def point_at(step, facts = NOTHING_KNOWN)
      @step = step
      @facts = facts
      @inserted = nil
      self
    end

    def assign(other) = point_at(other.step, other.facts)

    def step
      return @step unless @inserted

      listed = Ops.list(self.class, @inserted)
      @inserted = nil
      assign(Ops.join(self, listed)).step
    end

    # The step for an operation to read.
    def operand = @raw ? stored : step || self.class.empty_step

    # The step with the objects one by one, unmerged.
    def stored
      return self.class.empty_step unless step
      return step unless self.class::MERGES

      joined = @facts.parts ? Link.step(%({"step":["join",#{drawn_parts.map(&:stored)}]})) : step
      Link.step(%({"step":["raw",[#{joined}]]}))
    end

    def as_raw = dup.tap { |copy| copy.merged_semantics = false }

    def initialize_copy(original)
      super
      assign(original)
    end

    def insert(object)
      case object
      when Array then object.each { |each| insert(each) }
      when Collection then assign(Ops.join(self, object))
      else
        @facts = NOTHING_KNOWN
        (@inserted ||= []).concat(Griddrc::Shapes.for_layer(self.class, object))
      end
      self
    end

    def merged_semantics? = !@raw

    def merged_semantics=(merged)
      @raw = !merged
    end

    def count
      return 0 unless step

      @facts.stored_count || (@facts.parts ? drawn_parts.sum(&:count) : total(:count, step, &:to_i))
    end

    def is_empty? = count.zero?
    def is_merged? = !step || @facts.merged || false
    def is_deep? = false
    def bbox = RBA::Box.new(*(step ? Link.ask(%({"box":#{step}})).map(&:to_i) : []))
    def each(&block) = block ? Griddrc::Objects.each(self.class, stored, :grid, &block) : enum_for(:each)
    def each_merged(&block) = (@raw ? self : merged).each(&block)
    def merged = Ops.merge(self, 1)
    def &(other) = Ops.boolean(:and, self, other)
    def |(other) = Ops.boolean(:or, self, other)
    def -(other) = Ops.boolean(:not, self, other)
    def ^(other) = Ops.boolean(:xor, self, other)
    def +(other) = Ops.join(self, other)
    def inspect = "a layer of #{self.class::WORDS}"

    alias hier_count count
    alias size count
    alias << insert

    private

    # The plan merges a layout layer before it joins it, so the shapes as drawn have to be joined apart.
    def drawn_parts
      parts = []
      open = @facts.parts.dup
      while (part = open.pop)
        part.facts.parts ? open.concat(part.facts.parts) : parts << part
      end
      parts
    end

    def total(what, input, &convert)
      sum = Link.step(%({"step":[{"total":"#{what}"},[#{input}]]}))
      Griddrc::LazyNumber.new([sum]) { convert.call(Griddrc::Totals[sum]) }
    end
  end
end

module RBA
  # Polygons.
  class Region < Griddrc::Collection
    KIND = :region
    WORDS = 'polygons'
    MERGES = true

    def area = step ? total(:area, operand, &:to_i) : 0
    def perimeter = step ? total(:length, operand, &:round) : 0
  end

  # Directed edges.
  class Edges < Griddrc::Collection
    KIND = :edges
    WORDS = 'edges'
    MERGES = true

    def length = step ? total(:length, operand, &:round) : 0
  end

  # The markers of distance checks.
  class EdgePairs < Griddrc::Collection
    KIND = :pairs
    WORDS = 'edge pairs'
    MERGES = false
  end

  # Labels.
  class Texts < Griddrc::Collection
    KIND = :labels
    WORDS = 'texts'
    MERGES = false
  end
end
