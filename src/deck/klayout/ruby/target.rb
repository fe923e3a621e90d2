# frozen_string_literal: true

module Griddrc
  # Output to layout layers: those of a new file, or without one those of the source, which no file ever gets.
  class Target < DRC::OutputChannel
    Place = Struct.new(:cell, :numbers, :name)
    NUMBERED = %r{\A\s*(?:(\d+)(?:/(\d+))?|(\S.*?)\s*\((\d+)(?:/(\d+))?\))\s*\z}

    def initialize(file, cell)
      super('', nil)
      @target = file && Link.path(file)
      @cell_name = cell
      @line = Link.line
      @steps = {}
    end

    def output_cell(name) = (@cell_name = name.to_s)

    # In `griddrc check`, each layer is a rule. A name and a text are taken as a report takes them.
    def add(data, *naming)
      return super if Run.check? && !@target && !layer?(naming)

      info = layer(*naming)
      numbers = [info.layer, info.datatype] unless info.layer.negative?
      return super(data, numbers&.join('/') || info.name, "The deck's output on layer #{info}") if Run.check?

      DRC::DRCSource.current.file.overwritten << numbers unless @target
      (@steps[Place.new(cell_name, numbers, info.name)] ||= []).concat(data.markers)
    end

    def finish
      return super if Run.check?

      free = @steps.keys.filter_map { |place| place.numbers&.first }.max || 0
      unnumbered = Hash.new { |known, name| known[name] = [free += 1, 0] }
      layers = @steps.map do |place, steps|
        layer = %i[layer datatype].zip(place.numbers || unnumbered[place.name]).to_h
        [{ cell: place.cell, layer: layer, name: (place.name unless place.name.empty?) }, steps]
      end
      Link.tell(Link.json(target: { file: @target, cell: cell_name, layers: layers }), @line)
      Link.flush
    end

    private

    def cell_name = @cell_name ||= DRC::DRCSource.current.cell_name
    def layer?(naming) = naming.first.is_a?(Integer) || naming.first.is_a?(RBA::LayerInfo)

    def layer(first, *rest)
      return first if first.is_a?(RBA::LayerInfo) && rest.empty?
      return RBA::LayerInfo.new(first, rest[0] || 0, *rest.drop(1)) if first.is_a?(Integer)

      unless first.is_a?(String) && rest.empty?
        Griddrc.refuse('a layout layer has no description; call `report` before the first `output`')
      end
      match = NUMBERED.match(first) or return RBA::LayerInfo.new(first)
      RBA::LayerInfo.new((match[1] || match[4]).to_i, (match[2] || match[5]).to_i, match[3] || '')
    end
  end
end
