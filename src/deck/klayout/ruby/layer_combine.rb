# frozen_string_literal: true

module DRC
  # Operations on two layers: booleans, selections and distance checks.
  class DRCLayer
    { and: :&, not: :-, or: :|, xor: :^ }.each do |name, sign|
      operation(name) do |data, arguments|
        others, options = Option.split(arguments, %i[and not].include?(name) ? %i[props_copy] : [])
        result = Ops.boolean(name, data, Arguments.data(*others))
        options.empty? ? result : Ops.on_nets_of(data, result)
      end
      alias_method sign, name
    end

    simple_operation :join, ->(data, other) { Ops.join(data, Arguments.data(other)) }
    alias + join

    split_operation(:andnot) do |data, arguments, keep|
      Ops.boolean(keep == :matching ? :and : :not, Ops.expect(data, RBA::Region, RBA::Edges),
                  Arguments.data(*arguments))
    end

    part = lambda do |data, arguments, keep|
      Ops.derive(RBA::Edges, %({"inside_part":"#{keep}"}), Ops.expect(data, RBA::Edges), Arguments.region(*arguments))
    end
    operation(:inside_part) { |data, arguments| part.call(data, arguments, :matching) }
    operation(:outside_part) { |data, arguments| part.call(data, arguments, :others) }
    split_operation(:inside_outside_part, &part)

    simple_operation :intersections, lambda { |data, other|
      Ops.derive(RBA::Edges, '"intersections"', *[data, Arguments.data(other)].map { Ops.expect(_1, RBA::Edges) })
    }

    %i[interacting overlapping covering inside outside identical].each do |contact|
      counted = %i[interacting overlapping covering].include?(contact)
      selection = lambda do |data, (other, *counts), keep|
        if counts.any? && (!counted || data.is_a?(RBA::Texts))
          Griddrc.refuse('this selection takes a layer and nothing else')
        end
        Ops.select(data, contact, Arguments.data(other), keep, Arguments.partners(counts))
      end
      { matching: '', others: 'not_' }.each do |keep, prefix|
        names = contact == :identical ? ["#{prefix}in"] : ["#{prefix}#{contact}", "select_#{prefix}#{contact}"]
        operation(*names) { |data, arguments| selection.call(data, arguments, keep) }
      end
      split_operation(contact == :identical ? :in_and_out : :"split_#{contact}", &selection)
    end

    %i[interacting overlapping inside].each do |contact|
      simple_operation :"pull_#{contact}", lambda { |data, other|
        kinds = contact == :interacting ? Ops::PARTNERS[contact] : Ops::PARTNERS[:overlapping]
        other = Ops.expect(Arguments.data(other), *kinds[Ops.expect(data, *kinds.keys).class])
        Ops.derive(other.class, %({"pull":"#{contact}"}), data, other)
      }
    end

    (Griddrc::Check::ONE_LAYER + Griddrc::Check::TWO_LAYERS).each do |relation|
      operation(relation) do |data, arguments|
        check = Griddrc::Check.new(relation, data.class, arguments)
        others, distances = check.operands.partition { |operand| operand.is_a?(DRCLayer) }
        check.expect_others(others.size)
        Griddrc.refuse("`#{relation}` takes one distance, not #{distances.inspect}") unless distances.size == 1
        check.apply(data, others.first&.data, Units.length(distances.first))
      end
    end
    Griddrc::Check::SHORT_NAMES.each { |short, name| define_method(short) { |*arguments| send(name, *arguments) } }

    simple_operation :drc, lambda { |data, expression, *options|
      Option.split(options, [])
      Griddrc::Expression.evaluate(expression, Ops.expect(data, RBA::Region))
    }
  end
end
