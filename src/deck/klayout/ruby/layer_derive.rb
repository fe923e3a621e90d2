# frozen_string_literal: true

module DRC
  # Operations that make new shapes from those of one layer.
  class DRCLayer
    simple_operation :merged, :merge, lambda { |data, min_cover = nil|
      min_cover ? Ops.merge(data, Units.whole(min_cover)) : Ops.expect(data, RBA::Region, RBA::Edges).merged
    }
    simple_operation :rounded_corners, ->(data, inner, outer, points) { Ops.rounded(data, inner, outer, points) }
    operation(:smoothed) { |data, arguments| Ops.smoothed(data, *arguments) }
    simple_operation :holes, ->(data) { Ops.holes(data) }
    simple_operation :hulls, ->(data) { Ops.hulls(data) }
    simple_operation :first_edges, ->(data) { Ops.side(:first_edges, data) }
    simple_operation :second_edges, ->(data) { Ops.side(:second_edges, data) }
    simple_operation :polygons, lambda { |data, grow = 0|
                                  Ops.polygons(Ops.expect(data, RBA::EdgePairs), Units.length(grow))
                                }
    simple_operation :extents, lambda { |data, x = (data.is_a?(RBA::Texts) ? 1 : 0), y = x|
      Ops.extents(data, Units.pair([x, y]))
    }
    simple_operation :edges, ->(data, ends = nil) { Ops.edges(data, Option.split([ends], %i[ends]).last[:ends]) }

    operation(:sized, :size) do |data, arguments|
      words = arguments.map { |each| each.is_a?(String) ? DRCEngine.instance.public_send(each) : each }
      lengths, options = Option.split(words, %i[corners steps size_inside size_outside])
      amounts = Units.pair(lengths)
      fences = { and: options[:size_inside], not: options[:size_outside] }.compact
      next Ops.size(data, amounts, options[:corners]) if fences.empty? && !options[:steps]

      Griddrc.refuse('sizing in steps takes either `size_inside` or `size_outside`') unless fences.size == 1
      Griddrc.refuse('sizing inside or outside a layer cannot shrink') if amounts.any?(&:negative?)
      boolean, fence = fences.first
      steps = options.fetch(:steps, 1)
      next data.dup if steps < 1

      reached = (0..steps).map { |step| amounts.map { |amount| (amount * step).fdiv(steps).round } }
      reached.each_cons(2).reduce(data) do |grown, (before, after)|
        grown = Ops.size(grown, [after[0] - before[0], after[1] - before[1]], options[:corners])
        Ops.boolean(boolean, grown, Arguments.region(fence))
      end
    end

    operation(:snapped, :snap) { |data, grid| Ops.snap(data, Units.pair(grid)) }

    operation(:ongrid) do |data, grid|
      x, y = Units.pair(grid)
      Ops.derive(RBA::EdgePairs, %({"off_grid":{"x":#{x},"y":#{y}}}), Ops.expect(data, RBA::Region))
    end

    simple_operation :odd_polygons, lambda { |data|
      next data.facts.read.call(:self_crossing) if Ops.expect(data, RBA::Region).facts.read

      Ops.merge(Ops.filter(data.as_raw, :crosses_itself, Ops::EXACTLY_ONE, :matching), 1, :apart)
    }

    operation(:corners) do |data, arguments|
      angles, options = Option.split(arguments, %i[form absolute negative])
      turn = Ops.bounds(*Arguments.turns(angles), include_max: true)
      keep = options[:negative] ? :others : :matching
      Ops.corners(data, turn, options[:form] || :boxes, keep, absolute: options.key?(:absolute))
    end

    { extent_refs: [], middle: [:center] }.each do |name, part|
      operation(name) do |data, arguments|
        Ops.extent_part(Ops.expect(data, RBA::Region), *Arguments.box_part(part + arguments))
      end
    end

    operation(:extended) { |data, arguments| Ops.extended(data, Arguments.extension(arguments)) }
    simple_operation :extended_in, ->(data, length) { Ops.extended(data, { inside: Units.length(length) }) }
    simple_operation :extended_out, ->(data, length) { Ops.extended(data, { outside: Units.length(length) }) }

    { start_segments: :start, centers: :center, end_segments: :end }.each do |name, part|
      simple_operation name, lambda { |data, length, fraction = 0.0|
        Ops.segments(data, part, Units.length(length), Units.number(fraction))
      }
    end

    simple_operation :transformed, :transform, ->(data, transformation) { Ops.transform(data, transformation) }
    simple_operation :scaled, :scale, ->(data, factor) { Ops.transform(data, RBA::ICplxTrans.new(factor.to_f)) }
    simple_operation :rotated, :rotate, lambda { |data, degrees|
      Ops.transform(data, RBA::ICplxTrans.new(1.0, degrees, false, 0, 0))
    }
    operation(:moved, :move) do |data, shift|
      # KLayout reads a `DPoint` as micrometres, but a `DVector` as database units.
      shift = shift[0].to_a.map(&:round) if shift[0].instance_of?(RBA::DVector)
      shift = shift[0].is_a?(Numeric) ? [shift[0], 0] : shift[0].to_a if shift.size == 1
      Ops.transform(data, RBA::ICplxTrans.new(1.0, 0.0, false, *Units.pair(shift)))
    end
  end
end
