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

      def join(data, other)
        expect(other, data.class)
        parts = [data, other].select(&:step).map(&:dup)
        return data.class.of(nil) if parts.empty?

        record(data.class, '"join"', parts.map(&:step), Collection::Facts.new(parts: parts))
      end

      def merge(data, min_cover, kissing = data.min_coherence? ? :apart : :joined)
        return data.class.of(nil) unless expect(data, REGION, *(EDGES if min_cover == 1)).step

        operation = %({"merge":{"min_cover":#{[min_cover, 1].max},"kissing":"#{kissing}"}})
        facts = kissing == :apart ? Collection::APART : Collection::MERGED
        record(data.class, operation, [min_cover > 1 ? data.stored : data.step], facts)
      end

      def boolean(name, data, other)
        if %i[and not].include?(name)
          expect(data, REGION, EDGES, TEXTS)
          expect(other, REGION, *(EDGES if data.is_a?(EDGES)))
          return data.class.of(nil) unless data.step && (other.step || name == :not)
          return data.dup if data.min_coherence? && !other.step
        else
          expect(other, expect(data, REGION, EDGES).class)
        end
        inputs = [data, other].map { |each| each.is_a?(REGION) && each.merged_semantics? ? each.ground : each.operand }
        result = record(data.class, %({"boolean":"#{name}"}), inputs)
        data.min_coherence? ? merge(result, 1, :apart) : result
      end

      def select(data, contact, other, keep, partners = (1..))
        kinds = PARTNERS.fetch(contact)
        expect(other, *kinds.fetch(expect(data, *kinds.keys).class))
        counts = %("min":#{partners.begin},"max":#{partners.end || 'null'})
        chosen = subset(data, %({"select":{"contact":"#{contact}",#{counts},"keep":"#{keep}"}}), other)
        chosen.tap { chosen.kissing = :joined unless data.merged_semantics? }
      end

      def bounds(min, max, include_min: true, include_max: false)
        min = nil if min == -Float::INFINITY
        max = nil if max == Float::INFINITY
        %({"min":#{min || 'null'},"max":#{max || 'null'},"include_min":#{include_min},"include_max":#{include_max}})
      end

      def filter(data, measure, bounds, keep, both: false)
        subset(data, %({"filter":{"measure":"#{measure}","bounds":#{bounds},"keep":"#{keep}","both":#{both}}}))
      end

      def size(data, (x, y), corners)
        operation = %({"size":{"dx":#{x},"dy":#{y},"corners":"#{corners || :square}"}})
        sized = derive(REGION, operation, expect(data, REGION))
        x.negative? && y.negative? ? sized.point_at(sized.step, Collection::APART) : sized
      end

      def rounded(data, inner, outer, points)
        rounding = { inner: Units.length(inner), outer: Units.length(outer), points: Units.number(points).to_i }
        derive(REGION, Link.json(rounded: rounding), expect(data, REGION))
      end

      def edges(data, ends = nil)
        return derive(EDGES, '"edges"', expect(data, REGION, PAIRS)) unless ends

        derive(EDGES, %({"edges_by_ends":{"ends":"#{ends[0]}","keep":"#{ends[1]}"}}), expect(data, REGION))
      end

      def side(which, pairs) = derive(EDGES, %("#{which}"), expect(pairs, PAIRS))
      def holes(data) = derive(REGION, '"holes"', expect(data, REGION))
      def hulls(data) = derive(REGION, '{"hull":"filled"}', expect(data, REGION))
      def polygons(data, grow) = derive(REGION, %({"polygons":{"grow":#{grow}}}), expect(data, PAIRS, TEXTS))
      def extents(data, (x, y)) = derive(REGION, %({"extents":{"dx":#{x},"dy":#{y}}}), data)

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

      def transform(data, transformation) = derive(data.class, Link.json(transform: transformation.fields), data)

      # Lets a part of a layer remember that layer's nets.
      def on_nets_of(data, part)
        nets = data.facts.nets
        nets ? part.point_at(part.step, Collection::Facts.new(nets: nets.part)) : part
      end

      private

      def subset(data, operation, *others)
        part = derive(data.class, operation, data, *others)
        on_nets_of(data, data.may_touch? ? part.point_at(part.step, Collection::APART) : part)
      end
    end
  end
end
