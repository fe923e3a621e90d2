# frozen_string_literal: true

module Griddrc
  # Records the operations of `plan/op.rs` on collections, and knows which kinds of layer each one takes.
  # Lengths are database units. Layers and `drc` expressions both go through here, so a deck that redefines a layer
  # method changes no other method.
  module Ops
    REGION = RBA::Region
    EDGES = RBA::Edges
    PAIRS = RBA::EdgePairs
    TEXTS = RBA::Texts
    EXACTLY_ONE = '{"min":1,"max":1,"include_min":true,"include_max":true}'

    # For each contact and kind of first layer, the kinds of second layer.
    PARTNERS = {
      interacting: { REGION => [REGION, EDGES, TEXTS], EDGES => [REGION, EDGES], PAIRS => [REGION, EDGES],
                     TEXTS => [REGION] },
      inside: { REGION => [REGION], EDGES => [REGION, EDGES], PAIRS => [REGION] },
      outside: { REGION => [REGION], EDGES => [REGION, EDGES], PAIRS => [REGION] },
      overlapping: { REGION => [REGION] },
      covering: { REGION => [REGION] },
      identical: { REGION => [REGION], EDGES => [EDGES] }
    }.freeze

    class << self
      # Gives the collection if it is of one of these kinds.
      def expect(data, *kinds)
        return data if kinds.include?(data.class)

        Griddrc.refuse("a layer of #{kinds.map { |kind| kind::WORDS }.join(' or ')} is expected, not #{data.inspect}")
      end

      def record(kind, operation, inputs, facts = Collection::NOTHING_KNOWN)
        line = kind.sent[operation] ? 0 : Link.line
        kind.sent[operation] = true
        kind.of(Link.step(%({"step":[#{operation},#{inputs}]}), line), facts)
      end

      # An operation that gives nothing if its first input is empty. Most of a deck's layers are absent from a chip.
      def derive(kind, operation, data, *others)
        data.step ? record(kind, operation, [data.operand, *others.map(&:operand)]) : kind.of(nil)
      end

      def list(kind, shapes)
        name = { REGION => :polygon_list, EDGES => :edge_list, PAIRS => :pair_list }.fetch(kind)
        kind.of(Link.step(%({"step":[{"#{name}":#{shapes.map(&:coordinates)}},[]]}), Link.line))
      end

      # A layer straight from the layout takes the other one's settings.
      def join(data, other)
        expect(other, data.class)
        return other.dup if !data.step && !data.own_texts

        parts = [data, other].select(&:step).map(&:dup)
        return data.class.of(nil) if parts.empty?

        expect_no_nets('joining', *parts)
        facts = Collection::Facts.new(origin: [:join, *parts], drawn: parts.any? { _1.facts.drawn })
        joined = record(data.class, '"join"', parts.map(&:step), facts)
        joined.point_at(merge(joined, 1).step, facts) if parts.any? { _1.facts.overlaps }
        joined.tap { joined.merged_semantics = parts.find { !_1.facts.read }&.merged_semantics? != false }
      end

      # These objects, as a layer that the next operation merges. `Stored` gets the rest.
      def unmerged(data, *selection)
        return data unless data.step && data.class::MERGES

        facts = Collection::Facts.new(origin: [:unmerged, data, *selection], drawn: true, nets: data.facts.nets)
        data.class.of(merge(data, 1, :joined).step, facts)
      end

      def merge(data, min_cover, kissing = data.min_coherence? ? :apart : :joined)
        return data.class.of(nil) unless expect(data, REGION, *(EDGES if min_cover == 1)).step

        operation = %({"merge":{"min_cover":#{[min_cover, 1].max},"kissing":"#{kissing}"}})
        facts = kissing == :apart ? Collection::APART : Collection::MERGED
        record(data.class, operation, [min_cover > 1 ? data.stored : data.step], facts)
      end

      def boolean(name, data, other)
        if %i[and not].include?(name)
          expect(other, REGION, *(EDGES if expect(data, REGION, EDGES, TEXTS).is_a?(EDGES)))
          return data.class.of(nil) if name == :and && !(data.step && other.step)
        else
          expect(other, expect(data, REGION, EDGES).class)
        end
        skipped(name, data, other) || computed(name, data, other)
      end

      def select(data, contact, other, keep, partners = (1..))
        kinds = PARTNERS.fetch(contact)
        expect(other, *kinds.fetch(expect(data, *kinds.keys).class))
        return data.dup if !other.step && keeps_the_lonely?(contact, keep)
        return data.class.of(nil) unless data.step

        how = [data.dup, contact, other.dup, keep, partners]
        unless data.merged_semantics?
          shapes = data.class.of(data.stored(:ignored), Collection::Facts.new(nets: data.facts.nets))
          return unmerged(chosen(shapes, contact, other, keep, partners), *how)
        end
        part = chosen(data, contact, other, keep, partners)
        return part unless data.class::MERGES && keeps_the_lonely?(contact, keep)

        part.point_at(part.step, part.facts.dup.tap { |facts| facts.origin = [:selection, *how] })
      end

      # A selection without KLayout's shortcuts.
      def chosen(data, contact, other, keep, partners)
        counts = %("min":#{partners.begin},"max":#{partners.end || 'null'})
        subset(data, %({"select":{"contact":"#{contact}",#{counts},"keep":"#{keep}"}}), other)
      end

      def keeps_the_lonely?(contact, keep) = (contact == :outside) == (keep == :matching)

      def bounds(min, max, include_min: true, include_max: false)
        min = nil if min == -Float::INFINITY
        max = nil if max == Float::INFINITY
        %({"min":#{min || 'null'},"max":#{max || 'null'},"include_min":#{include_min},"include_max":#{include_max}})
      end

      def filter(data, measure, bounds, keep, both: false)
        kept = subset(data, %({"filter":{"measure":"#{measure}","bounds":#{bounds},"keep":"#{keep}","both":#{both}}}))
        data.is_a?(EDGES) && !data.merged_semantics? ? unmerged(kept) : kept
      end

      def size(data, (x, y), corners)
        Griddrc.lacks('growing along one axis while shrinking along the other') if (x * y).negative?
        sizing = { dx: x, dy: y, corners: corners || :square }
        return Griddrc::Netter.size(data, sizing) if expect(data, REGION).facts.nets

        if data.step && data.may_overlap? && [x, y] != [0, 0] && Griddrc::Stored.any_without_area?(data)
          Griddrc.lacks('sizing unmerged shapes that have no area, on which KLayout can fail; merge the layer first')
        end
        sized = derive(REGION, %({"size":{"dx":#{x},"dy":#{y},"corners":"#{sizing[:corners]}"}}), data)
        if x.negative? && y.negative? && data.merged_semantics?
          sized.point_at(sized.step, data.may_overlap? ? Collection::OVERLAPPING : Collection::APART)
        else
          data.may_overlap? && [x, y].max <= 0 ? unmerged(sized) : sized
        end
      end

      def rounded(data, inner, outer, points)
        rounding = { inner: Units.length(inner), outer: Units.length(outer), points: Units.number(points).to_i }
        reshape(Link.json(rounded: rounding), expect(data, REGION))
      end

      def smoothed(data, tolerance, keeps_orthogonal = nil)
        smoothing = { tolerance: Units.length(tolerance), keeps_orthogonal: keeps_orthogonal ? true : false }
        reshape(Link.json(smoothed: smoothing), expect(data, REGION))
      end

      def edges(data, ends = nil)
        return derive(EDGES, '"edges"', expect(data, REGION, PAIRS)) unless ends

        derive(EDGES, %({"edges_by_ends":{"ends":"#{ends[0]}","keep":"#{ends[1]}"}}), expect(data, REGION))
      end

      def side(which, pairs) = derive(EDGES, %("#{which}"), expect(pairs, PAIRS))
      def holes(data) = reshape('"holes"', expect(data, REGION))
      def hulls(data) = reshape('{"hull":"filled"}', expect(data, REGION))
      def polygons(data, grow) = derive(REGION, %({"polygons":{"grow":#{grow}}}), expect(data, PAIRS, TEXTS))
      def snap(data, (x, y)) = reshape(%({"snap":{"x":#{x},"y":#{y}}}), expect(data, REGION))
      def extents(data, (x, y)) = reshape(%({"extents":{"dx":#{x},"dy":#{y}}}), data)

      def extended(data, extension) = derive(REGION, Link.json(extended: extension), expect(data, EDGES))

      def segments(data, part, length, fraction)
        derive(EDGES, Link.json(segments: { part: part, length: length, fraction: fraction }), expect(data, EDGES))
      end

      def corners(data, turn, form, keep, absolute:)
        kind = { boxes: REGION, dots: EDGES, pairs: PAIRS }.fetch(form)
        operation = %({"corners":{"turn":#{turn},"absolute":#{absolute},"keep":"#{keep}","form":"#{form}"}})
        derive(kind, operation, expect(data, REGION))
      end

      # A part without area is grown by one unit, so that it can be seen.
      def extent_part(data, fractions, form)
        as_edges = form == :dots
        flat = fractions.first(2).zip(fractions.last(2)).any? { |low, high| (low - high).abs < 1e-7 }
        grow = flat && !as_edges ? 1 : 0
        part = { fractions: fractions, dx: grow, dy: grow, as_edges: as_edges }
        derive(as_edges ? EDGES : REGION, Link.json(extent_part: part), expect(data, REGION, EDGES, PAIRS))
      end

      # Moves the stored objects, and keeps what is known about them.
      def transform(data, transformation)
        return data.class.of(nil) unless data.step

        expect_no_nets('moving', data)
        operation = Link.json(transform: transformation.fields)
        old = data.facts
        facts = Collection::Facts.new(merged: old.merged, apart: old.apart, overlaps: old.overlaps, drawn: old.drawn,
                                      origin: ([:transform, data.dup, operation] if old.origin || old.drawn))
        # Vertices that are rounded have to be those of the drawn shapes.
        rounds = !transformation.keeps_grid?
        moved = record(data.class, operation, [rounds && old.drawn ? data.stored(:ignored) : data.step], facts)
        moved.point_at(record(data.class, '"raw"', [moved.step]).step, facts) if old.apart
        moved.tap { moved.kissing = data.kissing }.tap { moved.merged_semantics = data.merged_semantics? }
      end

      # Lets a part of a layer remember that layer's nets.
      def on_nets_of(data, part)
        nets = data.facts.nets
        nets ? part.point_at(part.step, part.facts.dup.tap { |facts| facts.nets = nets.part }) : part
      end

      private

      def subset(data, operation, *others)
        part = derive(data.class, operation, data, *others)
        facts = data.may_touch? ? Collection::APART : Collection::MERGED
        facts = Collection::OVERLAPPING if data.may_overlap?
        on_nets_of(data, data.is_a?(REGION) || data.may_touch? ? part.point_at(part.step, facts) : part)
      end

      def reshape(operation, data)
        expect_no_nets('reshaping', data)
        derive(REGION, operation, data)
      end

      # KLayout never merges polygons of different nets with each other.
      def expect_no_nets(doing, *layers)
        Griddrc.lacks("#{doing} the result of `nets`; do that before `nets`") if layers.any? { _1.facts.nets }
      end

      # The result of a boolean that KLayout does not compute. Whether layers lie apart is asked only if that
      # changes what the next operation sees.
      def skipped(name, data, other)
        return if name == :and || drops_texts?(name, data, other)
        return data.dup if name == :not && !data.step && !(data.strict_handling? && data.own_texts)
        return if data.strict_handling?
        return copy(data) if name == :not && !other.step
        return (other.step || !(data.step || data.own_texts) ? other : data).dup unless data.step && other.step
        return unless data.is_a?(REGION) && (data.may_overlap? || (name != :not && other.may_overlap?))

        Griddrc::Stored.shortcut(name, data, other)
      end

      # A layer with texts alone is not empty, and tiles never pass texts on.
      def drops_texts?(name, *layers)
        return false if layers.all?(&:step)
        return layers.any?(&:own_texts) if SETTINGS.mode == :tiled

        name != :not && layers.all? { |layer| layer.step || layer.own_texts }
      end

      # Unlike a `dup`, a check takes it for another layer.
      def copy(data)
        facts = data.facts.dup.tap { _1.origin ||= [:unmerged, data.dup] }
        data.dup.point_at(data.step && Link.step(%({"step":["join",[#{data.step}]]})), facts)
      end

      def computed(name, data, other)
        polygons = data.is_a?(REGION)
        inputs = [data, other].map { |each| each.is_a?(REGION) ? each.covered : each.operand }
        facts = Collection::Facts.new(origin: ([:boolean, data.dup, name, other.dup] if polygons))
        result = record(data.class, %({"boolean":"#{name}"}), inputs, facts)
        return merge(result, 1, :apart) if data.min_coherence?

        polygons && data.strict_handling? ? merge(result, 1) : result
      end
    end
  end
end
