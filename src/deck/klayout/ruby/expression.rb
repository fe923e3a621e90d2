# frozen_string_literal: true

module Griddrc
  # An expression of `layer.drc(...)`. It means what it gives for each polygon of the layer, the primary, on its own.
  # `expression_scopes.rb` has the two ways to record that.
  class Expression
    # The value of an expression.
    #
    # `reach` says where it lies: `:whole` primaries, `:within` or on each one's outline, `:around` them, or on
    # an `:other` layer. Edge pairs may also lie `:between` edges of primaries, or be `:facing` another layer from one.
    # Merged primaries never touch, so what is `:within` one cannot meet what is in another.
    # `trace` is a proc for a layer that touches just the primaries that have a result, if there is such a layer.
    Result = Struct.new(:data, :reach, :trace) do
      def self.whole(data) = new(data, :whole, -> { data })

      def self.within(data)
        new(data, :within, -> { data.is_a?(RBA::EdgePairs) ? Ops.side(:first_edges, data) : data })
      end

      def within? = %i[whole within].include?(reach)

      # The layer, for an operation on each object alone.
      def objects
        throw(:inseparable) if reach == :other || !data
        reach == :whole || !data.class::MERGES ? data : data.as_raw
      end

      # Some of these objects, or parts of them.
      def subset(kept)
        return Result.whole(kept) if reach == :whole && kept.is_a?(RBA::Region)

        within? ? Result.within(kept) : Result.new(kept, :around)
      end

      # In a boolean, edge pairs stand for their first edges.
      def operand
        return self if reach == :other || !objects.is_a?(RBA::EdgePairs)

        trace ? Result.within(trace.call) : Result.new(Ops.side(:first_edges, data), :around)
      end
    end

    class << self
      def evaluate(expression, primary)
        Griddrc.refuse("`drc` takes an expression, not #{expression.inspect}") unless expression.is_a?(Expression)
        primary.stored unless primary.merged_semantics?
        Griddrc::Stored.in_expression do
          record = ->(scope) { scope.finish(expression.lower_alone(scope).tap(&:objects).data) }
          catch(:inseparable) { return record.call(WholeLayers.new(primary)) }
          record.call(EachPolygon.new(primary))
        end
      end

      def of(operand)
        return operand if operand.is_a?(Expression)

        data = Arguments.region(operand)
        Neighbours.new { |scope| scope.near(data) }
      end

      def all(conditions) = meeting(conditions, :matching)
      def any(conditions) = !meeting(conditions, :others)

      # Conditions and their results in turn, and perhaps a last result for the primaries that meet none.
      def switch(cases)
        Expression.new do |scope|
          left = scope.primary
          results = cases.each_slice(2).map do |*condition, expression|
            chosen = condition.reduce(left) { |among, each| of(each).holders(scope, among, :matching) }
            left = Ops.boolean(:not, left, chosen)
            scope.restricted(of(expression).lower(scope), chosen).data
          end
          Result.within(results.reduce(:+))
        end
      end

      private

      def meeting(conditions, keep)
        Expression.new do |scope|
          Result.whole(conditions.reduce(scope.primary) { |left, each| of(each).holders(scope, left, keep) })
        end
      end
    end

    # The block gets a scope and gives a `Result`.
    def initialize(&lowering)
      @lowering = lowering
    end

    PRIMARY = new { |scope| Result.whole(scope.primary) }

    # The polygons of a layer around the primary, as they are.
    Neighbours = Class.new(self)
    FOREIGN = Neighbours.new(&:foreign)

    def lower(scope) = @lowering.call(scope)
    def lower_alone(scope) = lower(scope)
    def inspect = 'a `drc` expression'

    # Those of `among` for which the expression gives something, or (`:others`) nothing.
    def holders(scope, among, keep) = scope.holders(lower(scope), among, keep)

    def !
      Expression.new { |scope| Result.whole(holders(scope, scope.primary, :others)) }
    end

    def &(other)
      combined(other) do |scope, *operands|
        left, right = operands.map(&:operand)
        left, right = right, left if left.reach == :other
        boolean(scope, :and, left, right)
      end
    end

    def -(other) = combined(other) { |scope, left, right| boolean(scope, :not, left.operand, right.operand) }
    def +(other) = combined(other) { |_, left, right| united(:+, left, right) }

    def |(other)
      combined(other) do |scope, *operands|
        left, right = operands.map(&:operand)
        next united(:+, left, right) if left.data.is_a?(RBA::Region)

        expect_separable(scope, left, right)
        united(:|, left, right)
      end
    end

    private

    # An expression on each object of this one's result.
    def each_object(&change) = Expression.new { |scope| lower(scope).then { change.call(_1.objects, _1, scope) } }

    def combined(other)
      other = Expression.of(other)
      Expression.new { |scope| yield scope, lower(scope), other.lower(scope) }
    end

    def boolean(scope, name, left, right)
      expect_separable(scope, left, right)
      inputs = [left.data, right.data]
      inputs.reverse! if name == :and && right.data.is_a?(RBA::Edges) && left.data.is_a?(RBA::Region)
      result = Ops.boolean(name, *inputs)
      return left.subset(result) if right.reach == :whole

      left.within? ? Result.within(result) : Result.new(result, :around)
    end

    def united(sign, left, right)
      result = left.objects.public_send(sign, right.objects)
      left.within? && right.within? ? Result.within(result) : Result.new(result, :around)
    end

    # Whole layers can be combined if no primary's shapes can meet those of another primary.
    def expect_separable(scope, left, right)
      scope.insist(left.within? && (right.within? || right.reach == :other))
    end
  end
end

Griddrc.load('expression_scopes')
Griddrc.load('expression_methods')
