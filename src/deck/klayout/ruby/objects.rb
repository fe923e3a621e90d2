# frozen_string_literal: true

Griddrc.load('block_reading')

module Griddrc
  # Brings a layer's objects into Ruby, for blocks that look at them one by one.
  module Objects
    CLASSES = {
      grid: { RBA::Region => RBA::Polygon, RBA::Edges => RBA::Edge, RBA::EdgePairs => RBA::EdgePair,
              RBA::Texts => RBA::Text },
      micrometres: { RBA::Region => RBA::DPolygon, RBA::Edges => RBA::DEdge, RBA::EdgePairs => RBA::DEdgePair,
                     RBA::Texts => RBA::DText }
    }.freeze

    class << self
      # The step with the objects that a layer's `each` and `select` see.
      def merged(data) = (data.class::MERGES && data.merged_semantics? ? data.merged : data).operand

      def each(kind, step, unit, &block)
        shape = CLASSES[unit][kind]
        batches = Link.ask(%({"objects":{"step":#{step},"unit":"#{unit}"}}))
        batches.each_slice(3) do |sizes, coordinates, texts|
          unpack(shape, sizes.unpack('L<*'), coordinates.unpack(unit == :grid ? 'l<*' : 'E*'), texts, &block)
        end
        nil
      end

      def select(data, block)
        return data.class.new unless data.step

        ranges = BlockReading.of(block).vertex_ranges(block) if data.is_a?(RBA::Region)
        chosen = ranges ? by_vertices(data, ranges) : one_by_one(data, block)
        data.may_overlap? ? Ops.unmerged(chosen) : chosen.point_at(chosen.step)
      end

      private

      def one_by_one(data, block)
        step = merged(data)
        verdicts = +''
        each(data.class, step, :micrometres) { |object| verdicts << (block.call(object) ? '1' : '0') }
        data.class.of(Link.step(%({"pick":{"step":#{step},"verdicts":"#{verdicts}"}}), Link.line))
      end

      def by_vertices(data, ranges)
        ranges.map { |range| Ops.filter(data, :vertices, Ops.bounds(range.begin, range.end), :matching) }
              .reduce(:+) || RBA::Region.new
      end

      # For each object, `sizes` has the number of its lists of points and then the length of each list.
      def unpack(shape, sizes, coordinates, texts)
        texts = texts.split("\0", -1)
        at = index = 0
        while index < sizes.size
          lists = sizes[index + 1, sizes[index]].map! { |length| coordinates[(at += length) - length, length] }
          index += lists.size + 1
          yield shape.unpacked(lists, texts.shift)
        end
      end
    end
  end
end
