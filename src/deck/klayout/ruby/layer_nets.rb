# frozen_string_literal: true

module DRC
  # Operations on a layer's nets, and on the figures that `evaluate_nets` and `antenna_check` attach to polygons.
  class DRCLayer
    operation(:nets) do |data, arguments|
      others, options = Option.split(arguments, %i[prop])
      netters, keys = others.partition { |each| each.is_a?(Griddrc::Netter) }
      Griddrc.lacks('choosing nets by name') unless keys.all?(Integer)
      (netters.last || Griddrc::Netter.default).nets(data, options.fetch(:prop) { keys.last || 0 })
    end

    # Recorded even for an empty layer, so that a faulty expression is found on any layout.
    on_figures = lambda do |data, operation|
      Ops.record(RBA::Region, Griddrc::Link.json(net: operation), [Ops.expect(data, RBA::Region).operand])
    end

    simple_operation :merged_props, :merge_props, ->(data) { on_figures.call(data, :merge_findings) }
    simple_operation :evaluated, :evaluate, lambda { |data, text, variables = {}, keep_earlier = nil|
      expression = Griddrc::Netter.expression(text, variables)
      on_figures.call(data, { evaluate: { expression: expression, earlier: keep_earlier ? :kept : :dropped } })
    }

    select_if = lambda do |data, (text, variables), keep|
      expression = Griddrc::Netter.expression(text, variables || {})
      on_figures.call(data, { select_if: { expression: expression, keep: keep } })
    end
    operation(:selected_if, :select_if) { |data, arguments| select_if.call(data, arguments, :matching) }
    split_operation(:split_if, &select_if)
  end
end
