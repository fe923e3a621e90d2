# frozen_string_literal: true

module Griddrc
  # An expression of `layer.drc(...)`. KLayout evaluates it for each polygon of the layer, the primary, on its own.
  # Here it becomes operations on whole layers, wherever that gives the same answer; the rest is refused.
  class Expression
    # The value of an expression for all primaries at once.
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
      def traced = trace ? trace.call : Griddrc.lacks('this `drc` expression as a condition')

      # The layer, for an operation on each object alone.
      def objects
        Griddrc.lacks('operations on a secondary layer in `drc`; apply them to the layer first') if reach == :other
        Griddrc.lacks('`count` of these shapes in `drc`, except as a condition') unless data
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
        result = expression.lower_alone(primary)
        result.objects && result.data.class.of(result.data.step)
      end

      def of(operand)
        return operand if operand.is_a?(Expression)

        data = Arguments.region(operand)
        Expression.new { Result.new(data, :other) }
      end

      def all(conditions)
        Expression.new do |primary|
          Result.whole(conditions.reduce(primary) { |left, each| of(each).holders(primary, left, :matching) })
        end
      end

      def any(conditions)
        !Expression.new do |primary|
          Result.whole(conditions.reduce(primary) { |left, each| of(each).holders(primary, left, :others) })
        end
      end

      # Conditions and their results in turn, and perhaps a last result for the primaries that meet none.
      def switch(cases)
        Expression.new do |primary|
          left = primary
          results = cases.each_slice(2).map do |*condition, expression|
            chosen = condition.reduce(left) { |among, each| of(each).holders(primary, among, :matching) }
            left = Ops.boolean(:not, left, chosen)
            result = of(expression).lower(primary)
            Griddrc.lacks('`switch` with a result that leaves its polygon') unless result.within?
            Ops.select(result.objects, :interacting, chosen, :matching)
          end
          Result.within(results.reduce(:+))
        end
      end
    end

    # The block gets the layer of primaries and gives a `Result`.
    def initialize(&lowering)
      @lowering = lowering
    end

    PRIMARY = new { |primary| Result.whole(primary) }

    def lower(primary) = @lowering.call(primary)
    def lower_alone(primary) = lower(primary)
    def inspect = 'a `drc` expression'

    # Those of `among` for which the expression gives something, or (`:others`) nothing.
    def holders(primary, among, keep) = Ops.select(among, :interacting, lower(primary).traced, keep)

    def !
      Expression.new { |primary| Result.whole(holders(primary, primary, :others)) }
    end

    def &(other)
      combined(other) do |*operands|
        left, right = operands.map(&:operand)
        left, right = right, left if left.reach == :other
        boolean(:and, left, right)
      end
    end

    def -(other) = combined(other) { |left, right| boolean(:not, left.operand, right.operand) }
    def |(other) = combined(other) { |left, right| united(:|, left.operand, right.operand) }
    def +(other) = combined(other) { |left, right| united(:+, left, right) }

    private

    # An expression on each object of this one's result.
    def each_object(&change) = Expression.new { |primary| lower(primary).then { change.call(_1.objects, _1) } }

    def combined(other)
      other = Expression.of(other)
      Expression.new { |primary| yield lower(primary), other.lower(primary) }
    end

    def boolean(name, left, right)
      expect_separable(name, left, right)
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
    def expect_separable(name, left, right)
      return if right.reach == :other ? left.reach != :other : left.within? && right.within?

      Griddrc.lacks("`#{name}` in `drc` between shapes that leave their polygon; use the methods of layers")
    end
  end
end

Griddrc.load('expression_methods')
