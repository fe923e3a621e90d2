# frozen_string_literal: true

module Griddrc
  # What a layer's `data` is: a mutable handle on an immutable step of the plan. It holds no geometry, apart from
  # shapes that the deck has just inserted.
  class Collection
    # What is known about the step without computing it.
    #
    # - `merged`: KLayout would not merge it again. With `apart` its polygons may touch all the same, and with
    #   `overlaps` they may overlap, as what a filter keeps of a raw layer does.
    # - `nets`: its place in an extraction.
    # - `origin`: how it was made, for `Stored`, which keeps its steps in `stored`.
    # - `drawn`: it may hold shapes that the step has merged away.
    # - For a layer straight from the layout, `read` is a proc that reads the same layout layers with another
    #   operation, `stored_count` is the number of its shapes, and `with_texts` says that their texts belong to it.
    Facts = Struct.new(:merged, :apart, :overlaps, :nets, :origin, :stored, :drawn, :read, :stored_count, :with_texts,
                       keyword_init: true)
    NOTHING_KNOWN = Facts.new.freeze
    MERGED = Facts.new(merged: true).freeze
    APART = Facts.new(merged: true, apart: true).freeze
    OVERLAPPING = Facts.new(merged: true, apart: true, overlaps: true).freeze

    def self.of(step, facts = NOTHING_KNOWN) = allocate.point_at(step, facts)

    # The operations that have been sent for this kind of layer. Only a new one can be refused, and needs its line.
    def self.sent = @sent ||= {}

    def self.empty_step = @empty_step ||= Link.step(%({"step":[{"empty":"#{self::KIND}"},[]]}))

    # How the polygons are merged before an operation reads them, `:joined` or `:apart`; with nil, as the step has it.
    attr_accessor :kissing

    # Whether booleans take no shortcut.
    attr_writer :strict_handling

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

    def assign(other)
      @kissing = other.kissing unless min_coherence?
      point_at(other.step, other.facts)
    end

    def step
      return @step unless @inserted

      listed = Ops.list(self.class, @inserted)
      @inserted = nil
      assign(Ops.join(self, listed)).step
    end

    def facts
      step if @inserted
      @facts
    end

    # The step for an operation to read.
    def operand
      return stored if @raw

      @kissing && step ? Ops.merge(self, 1, @kissing).step : covered
    end

    # The step for an operation to which only the covered area matters.
    def covered = step || self.class.empty_step

    # The step with the objects one by one, unmerged. `Stored` explains the shortcuts.
    def stored(shortcuts = :followed)
      return covered unless step && self.class::MERGES

      facts.origin ? Griddrc::Stored.step(self, shortcuts) : Link.step(%({"step":["raw",[#{step}]]}))
    end

    # The texts that a layer of polygons holds, as a layer of their own, if it has any.
    def own_texts = (facts.read.call(:labels) if facts.with_texts)&.then { |texts| texts if texts.step }

    # The steps whose objects are the markers when the layer is output.
    def markers
      without_area = Griddrc::Stored.without_area(self) if step && facts.drawn && !@raw && is_a?(RBA::Region)
      [step && operand, without_area&.step, own_texts&.step].compact
    end

    # KLayout copies the polygons out of the layout, and leaves the texts behind.
    def flatten = point_at(step, facts.dup.tap { |copy| copy.read = copy.with_texts = nil })

    def as_raw = dup.tap { |copy| copy.merged_semantics = false }

    def initialize_copy(original)
      super
      assign(original)
    end

    def insert(object)
      case object
      when Array then object.each { |each| insert(each) }
      when Collection then assign(Ops.join(self, object))
      else (@inserted ||= []).concat(Griddrc::Shapes.for_layer(self.class, object))
      end
      self
    end

    def merged_semantics? = !@raw
    def strict_handling? = @strict_handling || false

    def merged_semantics=(merged)
      @raw = !merged
    end

    def min_coherence? = @kissing == :apart
    def may_touch? = @raw || (@kissing ? min_coherence? : facts.apart)
    def may_overlap? = @raw || (facts.overlaps && !@kissing)

    # As `may_touch?`, but it finds out whether polygons that are kept apart at corners have any such corner. Most have
    # none, and a `drc` expression on them then need not run once for each.
    def touches?
      return may_touch? if @raw || !min_coherence? || !step

      apart, joined = %i[apart joined].map { total(:count, Griddrc::Ops.merge(self, 1, _1).step, &:to_i).to_i }
      apart != joined
    end

    # After a change, KLayout merges the layer anew.
    def min_coherence=(apart)
      @kissing = apart ? :apart : :joined if apart || min_coherence?
    end

    def count
      return 0 unless step
      return facts.stored_count if facts.stored_count
      return Griddrc::Stored.parts(self).sum(&:count) if facts.origin&.first == :join

      total(:count, as_drawn, &:to_i)
    end

    def is_empty? = count.zero? && (own_texts&.count || 0).zero?
    def is_merged? = !step || (!@kissing && (facts.merged || facts.origin&.first == :boolean))
    def is_deep? = false
    def bbox = RBA::Box.new(*(step ? Link.ask(%({"box":#{as_drawn}})).map(&:to_i) : []))
    def each(&block) = block ? Griddrc::Objects.each(self.class, stored, :grid, &block) : enum_for(:each)
    def each_merged(&block) = (@raw ? self : merged).each(&block)
    def &(other) = Ops.boolean(:and, self, other)
    def |(other) = Ops.boolean(:or, self, other)
    def -(other) = Ops.boolean(:not, self, other)
    def ^(other) = Ops.boolean(:xor, self, other)
    def +(other) = Ops.join(self, other)
    def inspect = "a layer of #{self.class::WORDS}"

    # Takes how many polygons have to overlap, and before it whether kissing corners are parted.
    def merged(*arguments)
      if arguments.empty? && facts.merged && !@kissing
        return facts.apart ? dup : Ops.merge(self, 1).tap { |copy| copy.merged_semantics = !@raw }
      end

      min_cover = [arguments.pop || 1, 1].max
      Ops.merge(self, min_cover, arguments.fetch(0, min_coherence?) ? :apart : :joined)
    end

    # Few decks call more than the methods above, so the others are loaded late.
    def method_missing(name, *arguments) = Griddrc.load('data_methods') ? public_send(name, *arguments) : super
    def respond_to_missing?(name, *) = Griddrc.load('data_methods') && respond_to?(name)

    alias hier_count count
    alias size count
    alias << insert

    private

    def as_drawn = facts.drawn ? stored(:ignored) : step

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

    { Euclidian: :euclidean, Square: :square, Projection: :projection }.each { |name, metric| const_set(name, metric) }

    def area = step ? total(:area, operand, &:to_i) : 0
    def perimeter = step ? total(:length, operand, &:round) : 0

    def is_box?
      shapes = Region.of(stored)
      shapes.count == 1 && !Griddrc::Ops.filter(shapes, :is_rectangle, Griddrc::Ops::EXACTLY_ONE, :matching).is_empty?
    end
  end

  # Directed edges.
  class Edges < Griddrc::Collection
    KIND = :edges
    WORDS = 'edges'
    MERGES = true

    { OrthoEdges: :is_orthogonal, DiagonalEdges: :is_diagonal,
      OrthoDiagonalEdges: :is_orthogonal_or_diagonal }.each { |name, measure| const_set(name, measure) }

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
