# frozen_string_literal: true

module Griddrc
  # A deck's connections, and the operations that need their nets. Each sees the connections made before it.
  class Netter
    # What `layer.nets` remembers: the extraction, and the layer's number in it. `partial` is true for a selection
    # from that layer, which is not in the extraction yet, and `sized` once its polygons have moved off the nets.
    Nets = Struct.new(:stack, :step, :number, :key, :partial, :sized) do
      def part = dup.tap { |copy| copy.partial = true }
    end

    # A layer of an antenna check, with the weights of its area and of its perimeter.
    Amount = Struct.new(:layer, :area, :perimeter)

    # One set of connections, which griddrc keeps as a `plan::Stack`. Layers are numbered as they come.
    # As in KLayout, a layer is the very object that was connected: not a copy, nor the same input read again.
    class Stack
      def self.next_number = (@count = (@count || 0) + 1) - 1

      def initialize
        @number = Stack.next_number
        @layers = {}.compare_by_identity
        @size = 0
        @texts = {}
        @nets = []
        Link.tell('"new_stack"')
      end

      def layer(data)
        Ops.expect(data, RBA::Region, RBA::Texts)
        (@layers[data] ||= {})[data.step] ||= add(data).tap do |number|
          texts = data.own_texts or next
          change(connect: [number, @texts[number] = add(texts)])
        end
      end

      # The texts of a layer from `input` name what they lie on, on both layers.
      def connect_layers(first, second)
        numbers = [layer(first), layer(second)]
        connect(connect: numbers)
        numbers.permutation { |one, other| connect(connect: [@texts[one], other]) if @texts[one] }
      end

      # An empty layer has no nets to miss.
      def connected_layer(data)
        @layers.dig(data, data.step) || (layer(data) unless data.step) ||
          Griddrc.refuse('this layer was never connected, so it is on no net; pass the very layer that `connect` got')
      end

      # A change that leaves the nets as they were.
      def change(what)
        Link.tell(Link.json(stack: [@number, what]))
        @extract = nil
      end

      def connect(what)
        change(what)
        @nets = []
      end

      def extract
        @extract ||= Link.step(%({"extract":#{@number}})).tap { |step| @nets << step }
      end

      # Whether nothing was connected since this extraction.
      def current?(step) = @nets.include?(step)

      private

      def add(data)
        change(layer: data.covered)
        (@size += 1) - 1
      end
    end

    class << self
      def default = @default ||= new

      # A distance check between polygons of the same net, or of different ones.
      def check(check, between, layers)
        tags = layers.map { |data| data.facts.nets }
        unless tags.all? && tags.none?(&:sized) && tags.map { [_1.stack, _1.key] }.uniq.one?
          Griddrc.lacks('`props_eq` and `props_ne`, except on the result of `nets` and on selections from it')
        end
        step, numbers = places(layers)
        # KLayout's property is the net's name. In deep mode the labels inside cells name no net of the top cell.
        by_name = between == :same_net || SETTINGS.mode != :deep
        operation = Link.json(net: { check: { check: check, between: between, by_name: by_name, layers: numbers } })
        Ops.record(RBA::EdgePairs, operation, [step, *layers.map(&:operand)])
      end

      # Sizes the result of `nets`, in which only polygons of one net merge.
      def size(data, sizing)
        Griddrc.lacks('sizing the result of `nets` twice') if data.facts.nets.sized
        step, (number,) = places([data])
        facts = Collection::OVERLAPPING.dup.tap { _1.nets = data.facts.nets.dup.tap { |nets| nets.sized = true } }
        Ops.record(RBA::Region, Link.json(net: { size: { layer: number, **sizing } }), [step, data.operand], facts)
      end

      def expression(text, variables) = { text: String(text), variables: variables.transform_keys(&:to_s).to_a }

      private

      # The extraction that holds these layers, and their numbers in it.
      def places(layers)
        tags = layers.map { |data| data.facts.nets }
        tags.uniq(&:step).one? && tags.none?(&:partial) ? [tags[0].step, tags.map(&:number)] : renew(layers)
      end

      # Puts selections on the nets of the layers that they come from.
      def renew(layers)
        stack = layers[0].facts.nets.stack
        numbers = layers.map do |data|
          tag = data.facts.nets
          Griddrc.lacks('comparing nets across a later `connect`') unless stack.current?(tag.step)
          tag.partial ? stack.layer(data).tap { |number| stack.change(connect: [tag.number, number]) } : tag.number
        end
        [stack.extract, numbers]
      end
    end

    def connect(first, second) = stack.connect_layers(Arguments.data(first), Arguments.data(second))

    def connect_global(layer, name)
      stack.connect(global: [stack.layer(Arguments.data(layer)), String(name)])
    end

    def connect_implicit(glob) = stack.connect(join_by_label: String(glob))
    def clear_connections = (@stack = nil)

    # Decks call this to extract early. Nets are extracted when a rule needs them; the netlist itself is not offered.
    def netlist = Netlist.new
    def l2n_data = Probe.new(stack)

    # Names matter only in netlist files.
    def name(_layer, _name, *) = nil
    def name_prefix(_prefix) = nil

    # `key` names the property that holds the net. Without one, this is a plain copy.
    # Foundries' decks ask this of layers that they never connect. Each polygon is then a net.
    def nets(data, key)
      number = stack.layer(Ops.expect(data, RBA::Region))
      nets = Nets.new(stack, stack.extract, number, key) if key
      data.class.of(data.step, Collection::Facts.new(nets: nets))
    end

    def antenna_check(gate, metal, limit, *diodes)
      gate, metal = [gate, metal].map { |each| each.is_a?(Amount) ? each : Amount.new(each, 1.0, 0.0) }
      antenna = { gate: amount(gate), levels: [amount(metal)], limit: Units.number(limit),
                  diodes: diodes.map { |layer, per_area| diode(layer, per_area.to_f) } }
      layer(Link.json(net: { antenna: antenna }), [gate.layer.data.operand, stack.extract])
    end

    def evaluate_nets(primary, secondary, text, variables = {})
      evaluate = { primary: number(primary), expression: Netter.expression(text, variables),
                   secondary: secondary.map { |name, layer| [name.to_s, number(layer)] } }
      layer(Link.json(net: { evaluate_nets: evaluate }), [stack.extract, primary.data.operand])
    end

    private

    def stack = @stack ||= Stack.new
    def number(layer) = stack.connected_layer(Arguments.region(layer))
    def layer(*step) = DRC::DRCLayer.new(DRC::DRCEngine.instance, Ops.record(RBA::Region, *step))
    def amount(amount) = amount.to_h.merge(layer: number(amount.layer))

    def diode(layer, per_area)
      effect = per_area.zero? ? :exempts : { raises: { by: 0.0, per_area: per_area } }
      # In deep mode, KLayout takes a diode that is not connected for one that protects nothing.
      { layer: SETTINGS.mode == :deep ? stack.layer(Arguments.region(layer)) : number(layer), effect: effect }
    end
  end

  # What `l2n_data` gives. It only tells the net at a point.
  class Probe
    # All nets are in the one circuit of the flat layout.
    Net = Struct.new(:circuit, :cluster_id)

    def initialize(stack) = (@stack = stack)

    def probe_net(region, point)
      layer = @stack.connected_layer(Ops.expect(region, RBA::Region))
      number, = Link.ask(%({"probe":{"nets":#{@stack.extract},"layer":#{layer},"at":#{point.on_grid.to_a}}}))
      Net.new(:top, number.to_i + 1) if number
    end
  end

  # Has no methods, so that any use is refused.
  Netlist = Class.new
end
