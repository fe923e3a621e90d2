# frozen_string_literal: true

module Griddrc
  # The two ways to record a `drc` expression. Both give it its primaries and answer the same questions.
  class Expression
    # Records operations on whole layers, which is fast. That needs each result to be told from those of the other
    # primaries by where it lies. Where it cannot, this throws `:inseparable`.
    class WholeLayers
      attr_reader :primary

      def initialize(primary) = (@primary = primary)
      def near(data) = Result.new(@other = data, :other)
      def foreign = throw(:inseparable)
      def sees_all? = true

      # The result is a new layer, whose stored polygons are those that the expression saw.
      # Counting on whole layers lists every edge, while a polygon that is judged alone stands for all of its shape.
      def finish(data)
        insist(false) if @counts && !@other
        data = data.merged if data.facts.drawn && data.merged_semantics?
        result = data.class.of(data.step && data.operand)
        primary.may_overlap? ? Ops.unmerged(result) : result
      end

      def insist(separable)
        throw(:inseparable) if !separable || primary.touches?
      end

      # Those of `among` for which the result has something, or (`:others`) nothing.
      def holders(result, among, keep)
        insist(result.trace)
        Ops.select(among, :interacting, result.trace.call, keep)
      end

      # The part of the result that belongs to these primaries.
      def restricted(result, chosen)
        insist(result.within?)
        Result.within(Ops.select(result.objects, :interacting, chosen, :matching))
      end

      # The result of the primaries for which its count, area or length is within the limits.
      def with_total(result, total, _unit, limits)
        insist(total == :count && !result.data.is_a?(RBA::EdgePairs))
        @counts = true
        chosen = Ops.select(holders(result, primary, :matching), :interacting, result.trace.call, limits.keep,
                            limits.counts)
        return result.subset(restricted(result, chosen).data) if result.within?

        Result.new(nil, :around, -> { chosen })
      end
    end

    # Records a small plan that griddrc runs once for each primary, on it and the polygons near it.
    class EachPolygon
      attr_reader :primary

      def initialize(primaries)
        @layers = [primaries.operand]
        @numbers = {}.compare_by_identity
        @primary = Ops.record(RBA::Region, '"subject"', [])
      end

      def foreign = neighbours(0)
      def sees_all? = false
      def insist(_separable) = nil
      def holders(result, among, keep) = Ops.derive(among.class, %({"provided":"#{keep}"}), among, result.data)
      def restricted(result, chosen) = Result.new(holders(Result.whole(chosen), result.objects, :matching), :around)

      def near(data)
        return Result.new(data, :around) unless data.step

        neighbours(@numbers[data] ||= (@layers << data.operand).size - 1)
      end

      def with_total(result, total, unit, limits)
        operation = %({"with_total":{"total":"#{total}","bounds":#{limits.bounds(unit)},"keep":"#{limits.keep}"}})
        Result.new(Ops.derive(result.data.class, operation, result.objects), :around)
      end

      def finish(data)
        data.class.of(data.step && Link.step(%({"for_each":{"result":#{data.step},"layers":#{@layers}}}), Link.line))
      end

      private

      def neighbours(layer) = Result.new(Ops.record(RBA::Region, %({"near":#{layer}}), []), :around)
    end
  end
end
