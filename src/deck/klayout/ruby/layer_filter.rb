# frozen_string_literal: true

module DRC
  # Operations that keep the objects of a layer by a measure of each.
  class DRCLayer
    # Defines `with_NAME` and `without_NAME`.
    def self.filter(name, &compute)
      operation(:"with_#{name}") { |data, arguments| compute.call(data, arguments, :matching) }
      operation(:"without_#{name}") { |data, arguments| compute.call(data, arguments, :others) }
    end
    private_class_method :filter

    {
      area: [:area, :area, RBA::Region, RBA::EdgePairs],
      perimeter: [:perimeter, :length, RBA::Region],
      bbox_width: [:box_width, :length, RBA::Region],
      bbox_height: [:box_height, :length, RBA::Region],
      bbox_min: [:box_min, :length, RBA::Region],
      bbox_max: [:box_max, :length, RBA::Region],
      distance: [:distance, :length, RBA::EdgePairs]
    }.each do |name, (measure, unit, *kinds)|
      filter(name) do |data, limits, keep|
        Ops.filter(Ops.expect(data, *kinds), measure, Arguments.bounds(limits, unit), keep)
      end
    end

    { area_ratio: :area_ratio, bbox_aspect_ratio: :aspect_ratio, relative_height: :relative_height,
      holes: :holes }.each do |name, measure|
      filter(name) do |data, limits, keep|
        limits = limits.empty? ? [1..] : [limits[0]..limits[1]] if name == :holes && [0, 2].include?(limits.size)
        Ops.filter(Ops.expect(data, RBA::Region), measure, Arguments.number_bounds(limits, include_max: true), keep)
      end
    end

    filter(:internal_angle) do |data, limits, keep|
      Ops.filter(Ops.expect(data, RBA::EdgePairs), :internal_angle, Arguments.number_bounds(limits), keep)
    end

    filter(:length) do |data, arguments, keep|
      limits, options = Option.split(arguments, data.is_a?(RBA::EdgePairs) ? %i[both] : [])
      Ops.expect(data, RBA::Edges, RBA::EdgePairs)
      Ops.filter(data, :length, Arguments.bounds(limits, :length), keep, both: options.key?(:both))
    end

    filter(:angle) do |data, arguments, keep|
      if Ops.expect(data, RBA::Region, RBA::Edges, RBA::EdgePairs).is_a?(RBA::Region)
        angle = Arguments.number_bounds(Option.split(arguments, []).first)
        next Ops.derive(RBA::EdgePairs, %({"interior_angle":{"angle":#{angle},"keep":"#{keep}"}}), data)
      end

      limits, options = Option.split(arguments, [:absolute, :direction, *(:both if data.is_a?(RBA::EdgePairs))])
      measure = options[:direction] || (options[:absolute] ? :absolute_angle : :angle)
      bounds = options[:direction] && limits.empty? ? Ops::EXACTLY_ONE : Arguments.number_bounds(limits)
      Ops.filter(data, measure, bounds, keep, both: options.key?(:both))
    end

    { rectangles: :is_rectangle, squares: :is_square, rectilinear: :is_rectilinear }.each do |name, measure|
      { name => :matching, "non_#{name}": :others }.each do |method, keep|
        simple_operation method, ->(data) { Ops.filter(Ops.expect(data, RBA::Region), measure, Ops::EXACTLY_ONE, keep) }
      end
    end

    { texts: :matching, texts_not: :others }.each do |name, keep|
      operation(name) do |data, arguments|
        globs, options = Option.split(arguments, %i[pattern text form])
        form = options[:form]
        unless Ops.expect(data, RBA::Texts, *(RBA::Region if keep == :matching)).is_a?(RBA::Texts)
          # Of polygon layers, only those that come straight from `input` hold texts.
          data = data.own_texts || RBA::Texts.new
          form ||= :boxes
        end
        match = { pattern: String(options[:text] || options[:pattern] || globs.last || '*'),
                  literal: options.key?(:text), keep: keep }
        labels = Ops.derive(RBA::Texts, Griddrc::Link.json(match_labels: match), data)
        next labels unless form

        form == :dots ? Ops.derive(RBA::Edges, '"label_dots"', labels) : Ops.polygons(labels, 1)
      end
    end

    filter(:density) do |data, arguments, keep|
      limits, options = Option.split(arguments, %i[tile_size tile_step tile_origin tile_count tile_boundary padding])
      size = options[:tile_size] or Griddrc.refuse('a density check needs `tile_size`')
      min, max = limits.size == 1 && !limits[0].is_a?(Range) ? limits : Arguments.limits(limits)
      bounds = Ops.bounds(Units.number(min || 0.0), Units.number(max || 1.0), include_max: true)
      tiles = { size: size, step: options[:tile_step] || size, origin: options[:tile_origin],
                count: options[:tile_count]&.map(&:to_i), padding: options[:padding] || :zero }
      density = %({"windows":#{Griddrc::Link.json(tiles: tiles)},"bounds":#{bounds},"keep":"#{keep}"})
      inputs = [Ops.expect(data, RBA::Region), *(Arguments.region(options[:tile_boundary]) if options[:tile_boundary])]
      Ops.record(RBA::Region, %({"net":{"density":#{density}}}), inputs.map(&:operand))
    end
  end
end
