# frozen_string_literal: true

module DRC
  # A layer of a deck. Decks reopen this class, and rely on `@engine`, `data` and the constructor.
  # This file has the layer's state and what can be asked of it; the `layer_*` files have its operations.
  class DRCLayer
    Ops = Griddrc::Ops
    Units = Griddrc::Units
    Option = Griddrc::Option
    Arguments = Griddrc::Arguments
    private_constant :Ops, :Units, :Option, :Arguments

    # Defines a method that gives a new layer from the block's collection, and one that changes the layer itself.
    def self.operation(name, in_place = nil, &compute)
      define_method(name) { |*arguments| DRCLayer.new(@engine, compute.call(data, arguments)) }
      define_method(in_place) { |*arguments| tap { data.assign(compute.call(data, arguments)) } } if in_place
    end

    # The same for a block that names its arguments, whose number is then checked.
    def self.simple_operation(name, in_place = nil, compute)
      operation(name, in_place) { |data, arguments| compute.call(data, *arguments) }
    end

    # Defines a method that gives two layers: what the block matches, and the rest.
    def self.split_operation(name, &compute)
      define_method(name) do |*arguments|
        %i[matching others].map { |keep| DRCLayer.new(@engine, compute.call(data, arguments, keep)) }
      end
    end

    private_class_method :operation, :simple_operation, :split_operation

    attr_writer :data

    def initialize(engine, data)
      @engine = engine
      @data = data
    end

    def data = @data || Griddrc.refuse('this layer is used after `forget`')
    def forget = (@data = nil)
    def dup = DRCLayer.new(@engine, data.dup)
    def flatten = DRCLayer.new(@engine, data.flatten)
    def inspect = data.inspect

    def insert(*shapes) = tap { data.insert(Griddrc::Shapes.on_grid(shapes)) }
    def raw = tap { Ops.expect(data, RBA::Region, RBA::Edges).merged_semantics = false }
    def clean = tap { Ops.expect(data, RBA::Region, RBA::Edges).merged_semantics = true }
    def is_raw? = !data.merged_semantics?
    def is_clean? = data.merged_semantics?

    # Strictness decides only whether a boolean with an empty or a distant layer merges its result.
    def strict = tap { data.strict_handling = true }
    def non_strict = tap { data.strict_handling = false }
    def is_strict? = data.strict_handling?
    alias strict? is_strict?

    def polygons? = data.is_a?(RBA::Region)
    def edges? = data.is_a?(RBA::Edges)
    def edge_pairs? = data.is_a?(RBA::EdgePairs)
    def texts? = data.is_a?(RBA::Texts)
    def is_deep? = DRCEngine.instance.is_deep?
    def is_merged? = data.is_merged?
    def is_empty? = data.is_empty?
    def is_box? = Ops.expect(data, RBA::Region).is_box?

    def count = data.count
    def hier_count = data.count
    def bbox = data.bbox.to_dtype(Griddrc::Layout.dbu)
    def area = Ops.expect(data, RBA::Region).area * (Griddrc::Layout.dbu * Griddrc::Layout.dbu)
    def perimeter = Ops.expect(data, RBA::Region).perimeter * Griddrc::Layout.dbu
    def length = Ops.expect(data, RBA::Edges).length * Griddrc::Layout.dbu

    def output(*arguments)
      channels, naming = arguments.partition { |argument| argument.is_a?(OutputChannel) }
      (channels.first || OutputChannel.current).add(data, *naming)
      data
    end

    def each(&block) = Griddrc::Objects.each(data.class, Griddrc::Objects.merged(data), :micrometres, &block)
    def select(&block) = DRCLayer.new(@engine, Griddrc::Objects.select(data, block))

    { collect: nil, collect_to_region: RBA::Region, collect_to_edges: RBA::Edges,
      collect_to_edge_pairs: RBA::EdgePairs }.each do |name, kind|
      define_method(name) do |&block|
        result = (kind || data.class).new
        Griddrc::Objects.each(data.class, Griddrc::Objects.merged(data), :micrometres) do |object|
          result.insert(Griddrc::Shapes.on_grid([block.call(object)].flatten.compact))
        end
        DRCLayer.new(@engine, result)
      end
    end
  end
end
