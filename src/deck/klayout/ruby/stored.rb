# frozen_string_literal: true

module Griddrc
  # A layer's polygons as KLayout stores them. They show only after `raw`, in `merged(2)` and in `odd_polygons`, so a
  # layer just remembers its origin, and the steps are added when one of those asks.
  #
  # KLayout skips a boolean or a selection that it can settle by the two layers' boxes, which leaves the shapes
  # unmerged. Finding that out computes the boxes at once. Where shortcuts are `:ignored` nothing is computed, and
  # such a result counts as merged.
  module Stored
    NO_AREA = Ops.bounds(nil, 0, include_max: true)

    class << self
      # `shortcuts` is `:followed` or `:ignored`.
      def step(data, shortcuts)
        known = data.facts.stored ||= {}
        shortcuts = :ignored if @in_expression && !known[shortcuts]
        known[shortcuts] ||= raw(data.class, traced(data, shortcuts, *data.facts.origin))
      end

      # The steps of a `drc` expression work on one polygon at a time, and take no shortcuts.
      def in_expression
        outer = @in_expression
        @in_expression = true
        yield
      ensure
        @in_expression = outer
      end

      # The layer that KLayout gives without computing the boolean, if there is one.
      def shortcut(name, data, other)
        return if data.strict_handling? || @in_expression

        mine, theirs = [data, other].map { |each| box(each.stored) }
        return (name == :not || !theirs ? data : other).dup unless mine && theirs
        return if (0..1).all? { |axis| mine[axis] < theirs[axis + 2] && theirs[axis] < mine[axis + 2] }

        name == :not ? data.dup : Ops.join(data, other)
      end

      # The shapes of no area, which merging drops.
      def without_area(data)
        flat = Ops.filter(RBA::Region.of(data.stored(:ignored)), :area, NO_AREA, :matching)
        Ops.filter(flat, :crosses_itself, Ops::EXACTLY_ONE, :others)
      end

      def any_without_area?(data) = !@in_expression && !box(without_area(RBA::Region.of(data.stored)).covered).nil?

      # The layers of a sum of sums. A loop can make that too deep for recursion.
      def parts(data)
        parts = []
        open = [data]
        while (part = open.pop)
          kind, *summands = part.facts.origin
          kind == :join ? open.concat(summands) : parts << part
        end
        parts
      end

      private

      def raw(kind, step) = Ops.record(kind, '"raw"', [step]).step
      def box(step) = Link.ask(%({"box":#{step}})).map(&:to_i).then { _1 unless _1.empty? }

      def traced(data, shortcuts, kind, source, *details)
        case kind
        when :join then Link.step(%({"step":["join",#{parts(data).map { _1.stored(shortcuts) }}]}))
        when :transform then Ops.record(data.class, details.first, [source.stored(shortcuts)]).step
        when :unmerged then (details.any? && shortcuts == :followed ? selection(*details) : source).stored(shortcuts)
        else (send(kind, source, *details)&.stored if shortcuts == :followed) || data.step
        end
      end

      def boolean(data, name, other) = name == :and ? clipped(data, other) : shortcut(name, data, other)

      # Against a single box, each stored polygon is cut on its own.
      def clipped(data, other)
        return if data.strict_handling?

        shapes, window = [[data, other], [other, data]].find { |_, each| each.is_box? }
        return unless window

        inside, cut = %i[matching others].map { |keep| Ops.chosen(shapes.as_raw, :inside, window, keep, 1..) }
        scope = Griddrc::Expression::EachPolygon.new(cut)
        Ops.join(inside, scope.finish(Ops.boolean(:and, scope.primary, scope.near(window).data)))
      end

      def selection(data, contact, other, keep, partners)
        return data.dup if Ops.keeps_the_lonely?(contact, keep) && !box(other.stored)

        Ops.chosen(data, contact, other, keep, partners) unless data.merged_semantics?
      end
    end
  end
end
