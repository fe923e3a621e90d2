# frozen_string_literal: true

module Griddrc
  # How a deck wants to be run, and its log. Decks read these settings back, but none changes an answer.
  # They are not the engine's instance variables, since those are the deck's own.
  Settings = Struct.new(:mode, :threads, :verbose, :log_file, :max_vertex_count, :max_area_ratio, :sparse_array_limit,
                        :deep_reject_odd_polygons)
  SETTINGS = Settings.new(:flat, nil, false, nil, 16, 3.0, -1.0, false)
end

module DRC
  # The object in which a deck is evaluated: its methods are the deck's functions.
  class DRCEngine
    include Griddrc::Host
    include Griddrc::OptionWords

    def self.instance = @instance ||= new

    def inspect = 'the deck'

    def deep = (Griddrc::SETTINGS.mode = :deep)
    def flat = (Griddrc::SETTINGS.mode = :flat)
    def tiles(_width, _height = nil) = (Griddrc::SETTINGS.mode = :tiled)
    def is_deep? = Griddrc::SETTINGS.mode == :deep
    def is_tiled? = Griddrc::SETTINGS.mode == :tiled
    def cheat(*) = yield
    alias tiles= tiles

    %i[tile_borders tile_borders= no_borders profile force_gc top_level ignore_extraction_errors
       device_scaling].each { |hint| define_method(hint) { |*| nil } }

    # These say how an expression behaves in a turned or scaled cell; on a flat layout there is none.
    %i[aniso scales aniso_and_scales].each { |hint| define_method(hint) { |expression| expression } }

    %i[threads max_vertex_count max_area_ratio sparse_array_limit deep_reject_odd_polygons].each do |name|
      define_method(name) do |value = nil|
        Griddrc::SETTINGS[name] = name == :threads ? value.to_i : value unless value.nil?
        Griddrc::SETTINGS[name]
      end
      alias_method :"#{name}=", name
    end

    define_method(:verbose) { |wanted = true| Griddrc::SETTINGS.verbose = wanted }
    define_method(:silent) { |wanted = true| Griddrc::SETTINGS.verbose = !wanted }
    def verbose? = Griddrc::SETTINGS.verbose
    alias verbose= verbose

    def log_file(path) = (Griddrc::SETTINGS.log_file = File.open(path, 'w').tap { |file| file.sync = true })
    def log(message, indent = 0) = (Griddrc::SETTINGS.log_file || $stdout).puts("#{'    ' * indent}#{message}")
    def info(message, indent = 0) = (log(message, indent) if verbose?)
    def warn(message) = Griddrc::SETTINGS.log_file ? log("WARNING: #{message}") : RBA::Logger.warn(message)
    def error(message) = Griddrc::SETTINGS.log_file ? log("ERROR: #{message}") : RBA::Logger.error(message)

    def dbu(wanted = nil)
      Griddrc::Layout.expect_dbu(wanted) if wanted
      wanted || Griddrc::Layout.dbu
    end
    alias dbu= dbu

    def source(*name_and_cell) = (DRCSource.current = layout(*name_and_cell))

    def layout(*name_and_cell)
      return DRCSource.current if name_and_cell.empty?

      DRCSource.named(*name_and_cell)
    end

    %i[input polygons labels edges extent layers make_layer].each do |name|
      define_method(name) { |*arguments| DRCSource.current.public_send(name, *arguments) }
    end

    %i[cell select clip global_transform].each do |name|
      define_method(name) { |*arguments| DRCSource.current = DRCSource.current.public_send(name, *arguments) }
    end

    def report(*arguments) = (OutputChannel.current = new_report(*arguments))
    def new_report(description, file = nil, _cell = nil) = OutputChannel.open(OutputChannel.new(description, file))
    def target(*arguments) = (OutputChannel.current = new_target(*arguments))
    def output_cell(name) = OutputChannel.current.output_cell(name)

    def new_target(file, cell = nil)
      named = file.is_a?(String) || (file.nil? && Griddrc::Run.check?)
      Griddrc.refuse("the name of a layout file is expected here, not #{file.inspect}") unless named
      OutputChannel.open(Griddrc::Target.new(file, cell))
    end

    def polygon_layer = DRCLayer.new(self, RBA::Region.new)
    def edge_layer = DRCLayer.new(self, RBA::Edges.new)
    def p(*coordinates) = RBA::DPoint.new(*coordinates)
    def box(*corners) = RBA::DBox.new(*corners)
    def edge(*ends) = RBA::DEdge.new(*ends)
    def polygon(outline) = RBA::DPolygon.new(outline)

    def shift(*lengths) = RBA::ICplxTrans.new(1.0, 0.0, false, *Griddrc::Units.pair(lengths))
    def magnify(factor) = RBA::ICplxTrans.new(factor.to_f)
    def rotate(degrees) = RBA::ICplxTrans.new(1.0, degrees, false, 0, 0)
    def mirror_x = RBA::ICplxTrans.new(1.0, 0.0, true, 0, 0)
    def mirror_y = RBA::ICplxTrans.new(1.0, 180.0, true, 0, 0)

    # Decks that add layer methods call this, by which KLayout would run a method of `data` in tiles.
    def _tcmd(data, _border, _kind, name, *arguments) = data.public_send(name, *arguments)

    def netter = Griddrc::Netter.new
    def area_only(layer) = Griddrc::Netter::Amount.new(layer, 1.0, 0.0)
    def perimeter_only(layer, thickness) = Griddrc::Netter::Amount.new(layer, 0.0, thickness.to_f)
    def area_and_perimeter(layer, thickness) = Griddrc::Netter::Amount.new(layer, 1.0, thickness.to_f)

    %i[connect connect_global connect_implicit clear_connections netlist l2n_data name name_prefix antenna_check
       evaluate_nets].each do |name|
      define_method(name) { |*arguments| Griddrc::Netter.default.public_send(name, *arguments) }
    end

    def primary = Griddrc::Expression::PRIMARY
    def foreign = Griddrc::Expression::FOREIGN
    def secondary(layer) = Griddrc::Expression.of(layer)
    def switch(*cases) = Griddrc::Expression.switch(cases)
    def if_all(*conditions) = Griddrc::Expression.all(conditions)
    def if_any(*conditions) = Griddrc::Expression.any(conditions)
    def if_none(*conditions) = !Griddrc::Expression.any(conditions)

    # Inside `drc(...)`, a method of expressions can be written as a function of the primary polygon.
    %i[bbox_width bbox_height bbox_min bbox_max bbox_aspect_ratio area_ratio relative_height with_holes angle covering
       inside interacting outside overlapping rectilinear].each do |name|
      define_method(name) do |*arguments|
        return arguments.first.rectilinear if name == :rectilinear && arguments.any?

        Griddrc::Expression::PRIMARY.public_send(name, *arguments)
      end
    end

    # A layer's method can be written as a function too, with the layer first.
    %i[and andnot area bbox centers corners end_segments extended extended_in extended_out extent_refs extents
       first_edges flatten holes hulls in inside_part intersections iso isolated join length merge merged middle move
       moved non_rectangles non_rectilinear non_squares non_strict not notch not_covering not_in not_inside
       not_interacting not_outside not_overlapping odd_polygons ongrid or output outside_part perimeter pull_inside
       pull_interacting pull_overlapping rectangles rounded_corners scale scaled second_edges size sized snap snapped
       smoothed space squares start_segments strict texts texts_not transform transformed width xor enc enclosed
       enclosing overlap sep separation]
      .concat(DRCLayer.instance_methods(false).grep(/\A(?:select|with|without)_(?!holes)/)).each do |name|
      layers = Griddrc::Check::TWO_LAYERS.include?(Griddrc::Check::SHORT_NAMES.fetch(name, name)) ? 2 : 1
      define_method(name) do |*arguments|
        on_layer = arguments.first(layers).grep(DRCLayer).size == layers
        (on_layer ? arguments.shift : Griddrc::Expression::PRIMARY).public_send(name, *arguments)
      end
    end
  end
end
