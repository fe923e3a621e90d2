//! The command lines, the report, the log and the files of a deck.

use std::process::Command;

use crate::support::{Cell, Layout, Sandbox};
use crate::{BATCH, run_batch, with_deck};

const WIDTH: &str = "input(1, 0).width(0.15).output('M1.w', 'Metal is at least 0.15 wide')";

fn items(report: &str) -> usize {
    report.matches("<item>").count()
}

#[test]
fn the_version_names_griddrc_and_ends_with_that_of_klayout() {
    let run = Sandbox::new().run(&["klayout", "-b", "-v"]);
    assert_eq!((run.status, run.stdout.lines().count()), (0, 1));
    assert!(run.stdout.starts_with("griddrc ") && run.stdout.ends_with(" 0.30.0\n"), "{run:?}");
}

#[test]
fn help_lists_the_flags() {
    insta::assert_snapshot!(Sandbox::new().run(&["klayout", "-h"]).stdout);
}

#[test]
fn violations_go_into_the_report_and_the_status_is_zero() {
    let sandbox = with_deck(&format!("{WIDTH}\ninput(2, 0).output('unused', 'Layer 2 is not drawn')"));
    let run = run_batch(&sandbox, &["-zz", "-rd", "unknown=ignored", "-rd", "not a name=too"]);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    insta::assert_snapshot!(sandbox.read("out.lyrdb").replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}

#[test]
fn a_link_named_klayout_takes_the_same_arguments() {
    let sandbox = with_deck(WIDTH);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_griddrc"), sandbox.path("klayout")).unwrap();
    let status = Command::new(sandbox.path("klayout")).args(&BATCH[1..]).current_dir(sandbox.path("")).status();
    assert!(status.unwrap().success());
    assert_eq!(items(&sandbox.read("out.lyrdb")), 1);
}

#[test]
fn check_runs_a_deck_with_its_own_status_and_summary() {
    let sandbox =
        with_deck(&format!("puts 'noise'\n{WIDTH} if $beol == 'true'\ninput(1, 0).space(0.1).output('M1.s')"));
    let run = sandbox.run(&["check", "chip.gds", "--rules", "deck.drc", "-D", "beol=true", "--format", "json"]);
    let violations = &run.json()["violations"];
    assert_eq!((run.status, violations.as_array().unwrap().len()), (1, 1));
    assert_eq!((&violations[0]["rule"], &violations[0]["bbox"]), (&"M1.w".into(), &[0, 0, 100, 1000].into()));
    assert_eq!((&violations[0]["measured_um"], &violations[0]["required_um"]), (&0.1.into(), &0.15.into()));
    assert_eq!(sandbox.run(&["check", "chip.gds", "--rules", "deck.drc"]).status, 0);
    assert!(!sandbox.path("chip.gds.lyrdb").exists());
}

#[test]
fn check_uses_the_layout_of_the_command_line_whatever_the_deck_names() {
    let sandbox = with_deck("");
    for deck in [WIDTH.to_owned(), format!("source('other.gds')\nreport('Title', 'theirs.lyrdb')\n{WIDTH}")] {
        sandbox.write("deck.drc", deck);
        assert_eq!(sandbox.run(&["check", "chip.gds", "--rules", "deck.drc"]).status, 1);
    }
    assert!(!sandbox.path("theirs.lyrdb").exists());
}

#[test]
fn a_layout_on_the_command_line_is_the_default_source() {
    let sandbox = with_deck("");
    sandbox.write("deck.drc", format!("report('Title', RBA::CellView.active.filename + '.lyrdb')\n{WIDTH}"));
    assert_eq!(sandbox.run(&["klayout", "-b", "chip.gds", "-r", "deck.drc"]).status, 0);
    assert_eq!(items(&sandbox.read("chip.gds.lyrdb")), 1);
}

#[test]
fn a_relative_report_lies_beside_the_layout() {
    let sandbox = with_deck(WIDTH);
    sandbox.draw("run/chip.gds", Cell::new("TOP").rect((1, 0), [0, 0, 1000, 1000]));
    assert_eq!(run_batch(&sandbox, &["-rd", "input=run/chip.gds"]).status, 0);
    assert_eq!(items(&sandbox.read("run/out.lyrdb")), 0);
}

#[test]
fn the_deck_chooses_the_top_cell_and_lengths_follow_the_database_unit() {
    let sandbox = with_deck("");
    let wire = |name, width| Cell::new(name).rect((1, 0), [0, 0, width, 200]);
    sandbox.write("chip.gds", Layout::new().unit(0.005).cell(wire("THIN", 29)).cell(wire("WIDE", 30)).bytes());
    for (choice, count) in [("source($input, 'THIN')", 1), ("source($input)\ncell('WIDE')", 0)] {
        sandbox.write("deck.drc", format!("{choice}\nreport('Title', $report)\n{WIDTH}"));
        assert_eq!(run_batch(&sandbox, &[]).status, 0);
        assert_eq!(items(&sandbox.read("out.lyrdb")), count);
    }
}

#[test]
fn modes_and_threads_do_not_change_the_report() {
    let report = |mode: &str| {
        let sandbox = with_deck(&format!("{mode}\n{WIDTH}\ninput(1, 0).space(0.2).output('M1.s')"));
        assert_eq!(run_batch(&sandbox, &[]).status, 0);
        sandbox.read("out.lyrdb")
    };
    let flat = report("flat");
    assert_eq!(items(&flat), 2);
    assert_eq!(report("deep\nthreads('4')"), flat);
    assert_eq!(report("tiles(0.3)\ntile_borders(0.0)\nthreads(1)"), flat);
}

#[test]
fn a_variable_that_is_not_given_stays_undefined() {
    let sandbox = with_deck("puts [defined?($absent).inspect, $given.inspect, $flag.inspect].join(' ')");
    assert_eq!(run_batch(&sandbox, &["-rd", "given=a=b #{1}", "-rd", "flag"]).stdout, "nil \"a=b \\#{1}\" \"\"\n");
}

#[test]
fn outputs_of_one_name_share_a_rule_and_the_last_text_wins() {
    let sandbox =
        with_deck("m = input(1, 0)\nm.width(0.15).output('M', 'first')\nm.space(0.15).output('M', 'µ \"2\"')");
    let report = sandbox.run(&["check", "chip.gds", "--rules", "deck.drc", "--format", "json"]).json();
    assert_eq!(report["rules"].as_array().unwrap().len(), 1);
    assert_eq!((&report["rules"][0]["count"], &report["rules"][0]["text"]), (&2.into(), &"µ \"2\"".into()));
}

#[test]
fn a_second_report_gets_its_own_rules() {
    let sandbox = with_deck(&format!("{WIDTH}\ninput(1, 0).output(new_report('More', 'more.lyrdb'), ['all', 'M1'])"));
    assert_eq!(run_batch(&sandbox, &[]).status, 0);
    let more = sandbox.read("more.lyrdb");
    assert_eq!((items(&sandbox.read("out.lyrdb")), items(&more)), (1, 2));
    assert!(more.contains("<name>all.M1</name>") && !more.contains("M1.w"), "{more}");
}

#[test]
fn a_deck_can_write_items_itself() {
    let sandbox = with_deck(
        "channel = report('By hand', 'hand.lyrdb')
         category = channel.rdb.create_category('dense')
         item = channel.rdb.create_item(channel.cell, category)
         item.add_value(RBA::RdbItemValue.new(RBA::DPolygon.new(input(1, 0).bbox)))
         item.add_value(RBA::RdbItemValue.new(format('area %.1f', input(1, 0).area)))",
    );
    assert_eq!(run_batch(&sandbox, &[]).status, 0);
    let report = sandbox.read("hand.lyrdb");
    assert_eq!(items(&report), 1);
    assert!(report.contains("polygon: (0,0;0,1;1.2,1;1.2,0)") && report.contains("area 1.1"), "{report}");
}

#[test]
fn exit_sets_the_status_and_the_report_is_still_written() {
    let sandbox = with_deck(&format!("{WIDTH}\nexit 3\nraise 'not reached'"));
    assert_eq!(run_batch(&sandbox, &[]).status, 3);
    assert_eq!(items(&sandbox.read("out.lyrdb")), 1);
    assert_eq!(sandbox.run(&["check", "chip.gds", "--rules", "deck.drc"]).status, 1);
}

#[test]
fn included_files_share_variables_and_know_their_own_place() {
    let sandbox = with_deck("metal = input(1, 0)\n# %include rules/metal.drc\nputs limit, File.basename(__FILE__)");
    sandbox.write("rules/metal.drc", "  # %include \"../limit.drc\"\nmetal.width(limit).output('w')\nputs __FILE__");
    sandbox.write("limit.drc", "limit = 0.15");
    assert_eq!(run_batch(&sandbox, &[]).stdout, "rules/metal.drc\n0.15\ndeck.drc\n");
    assert_eq!(items(&sandbox.read("out.lyrdb")), 1);
}

#[test]
fn a_macro_file_is_unwrapped_and_keeps_its_line_numbers() {
    let sandbox = with_deck("");
    let wrapped = |script: &str| {
        format!(
            "<?xml version=\"1.0\"?>\n<klayout-macro>\n<dsl-interpreter-name>drc-dsl-xml</dsl-interpreter-name>\n\
             <text>\n{script}</text>\n</klayout-macro>\n"
        )
    };
    sandbox.write("deck.lydrc", wrapped("input(1, 0).drc(width &lt; 0.15).output('w')"));
    assert_eq!(sandbox.run(&["check", "chip.gds", "--rules", "deck.lydrc"]).status, 1);
    sandbox.write("deck.lydrc", wrapped("raise 'here'"));
    assert!(sandbox.run(&["check", "chip.gds", "--rules", "deck.lydrc"]).stderr.contains("deck.lydrc:5: here"));
}

#[test]
fn a_deck_can_reopen_the_layer_class() {
    let sandbox = with_deck(
        "class DRC::DRCLayer
           def with_holes(*) = raise('only the deck may call this')
           def wide(limit) = DRCLayer.new(@engine, (self - width(limit).polygons).data)
         end
         puts input(1, 0).wide(0.15).area, input(1, 0).drc(with_holes > 0).count",
    );
    assert_eq!(run_batch(&sandbox, &[]).stdout, "1.0\n0\n");
}

#[test]
fn libraries_and_gems_load_and_the_memory_command_is_answered() {
    let sandbox = with_deck(
        "require 'json'
         puts JSON.parse('[1]'), Pathname.new('a').join('b'), Gem::Version.new('1.10') > Gem::Version.new('1.9')
         ENV['PATH'] = ''
         puts `pmap #{Process.pid} | tail -1`[10, 40].strip.match?(/\\A\\d+K\\z/)",
    );
    assert_eq!(run_batch(&sandbox, &[]).stdout, "1\na/b\ntrue\ntrue\n");
}

#[test]
fn log_lines_get_their_numbers_later_and_keep_their_order() {
    let sandbox = with_deck(
        "require 'logger'
         logger = Logger.new('deck.log', formatter: ->(*, message) { \"#{message}\\n\" })
         metal = input(1, 0).merged
         puts 'before'
         puts \"#{metal.count + 1} and #{metal.area.round(2)}\"
         logger.info(\"#{metal.count} polygons\")
         puts 'after'
         metal.width(0.15).output('w', \"of #{metal.perimeter.round(1)} um\")",
    );
    assert_eq!(run_batch(&sandbox, &[]).stdout, "before\n3 and 1.1\nafter\n");
    assert!(sandbox.read("deck.log").ends_with("\n2 polygons\n"));
    assert!(sandbox.read("out.lyrdb").contains("of 6.2 um"));
}

/// A million contacts on 2/0, and one longer contact among them.
fn with_contacts(body: &str) -> Sandbox {
    let sandbox = with_deck(body);
    let top = Cell::new("TOP").array("CUT", [0, 0], [1000, 1000], [300, 300]).rect((2, 0), [0, -500, 400, -400]);
    let top = top.rect((1, 0), [0, 0, 100, 1000]);
    sandbox.write("chip.gds", Layout::new().cell(Cell::new("CUT").rect((2, 0), [0, 0, 100, 100])).cell(top).bytes());
    sandbox
}

#[test]
fn a_log_line_does_not_force_a_large_layer_that_no_rule_reads() {
    let logged = "cuts = input(2, 0)\nputs \"#{cuts.count} drawn, #{cuts.sized(0.2).merged.count} grown\"";
    assert_eq!(run_batch(&with_contacts(&format!("{logged}\n{WIDTH}")), &[]).stdout, "1000001 drawn, ? grown\n");
}

#[test]
fn a_number_in_a_plain_format_is_computed_whatever_it_costs() {
    let logged = "count = input(2, 0).sized(0.2).merged.count
                  area = input(1, 0).area * 25
                  name = 'cuts'
                  puts(\"%s: %d, %d and %s\" % [name, count, area, area])
                  puts('%03d' % count)";
    assert_eq!(run_batch(&with_contacts(&format!("{logged}\n{WIDTH}")), &[]).stdout, "cuts: 1, 2 and 2.5\n001\n");
}

#[test]
fn a_block_on_the_number_of_points_is_not_a_reason_to_read_the_layer() {
    let sandbox = with_contacts(
        "calls = 0
         TracePoint.new(:b_call) { |event| calls += 1 if event.path == __FILE__ }.enable
         input(2, 0).select { |polygon| polygon.num_points >= 16 }
         puts calls < 10",
    );
    assert_eq!(run_batch(&sandbox, &[]).stdout, "true\n");
}

#[test]
fn a_block_on_sizes_sees_each_shape_in_its_place() {
    let sandbox = with_deck(
        "corner = RBA::DBox.new(0, 0, 0.1, 0.1)
         def corner.+(box) = RBA::DBox.new(0, 0, box.right, box.top)
         twins = polygon_layer.insert(box(0, 0, 1, 1), box(5, 0, 6, 1))
         puts twins.select { |polygon| (corner + polygon.bbox).width > 2 }.bbox",
    );
    assert_eq!(run_batch(&sandbox, &[]).stdout, "(5,0;6,1)\n");
}

#[test]
fn shapes_without_area_and_texts_are_markers() {
    let sandbox = with_deck(
        "layers.each { |layer| polygons(layer).raw.with_area(0.0).output(\"flat #{layer}\") }
         input(1, 0).output('forbidden')
         (input(2, 0) - input(1, 0)).output('texts')",
    );
    let flat = Cell::new("FLAT").path((1, 0), 0, &[[0, 0], [500, 0]]).label((2, 0), "note", [0, 300]);
    let top = Cell::new("TOP").rect((1, 0), [0, 0, 900, 900]).place("FLAT", [2000, 0]).place("FLAT", [3000, 0]);
    sandbox.write("chip.gds", Layout::new().cell(flat).cell(top).bytes());
    assert_eq!(run_batch(&sandbox, &[]).status, 0);

    let report = sandbox.read("out.lyrdb");
    let count = |rule: &str| report.matches(&format!("<category>{rule}</category>")).count();
    assert_eq!(["'flat 1/0'", "'flat 2/0'", "forbidden", "texts"].map(count), [2, 0, 3, 2], "{report}");
}

#[test]
fn the_path_of_an_include_is_interpolated() {
    let includes = ["$part.drc", "\"$(part).drc\"", "$( other )$$.drc", "$(env(\"CARGO_PKG_NAME\")).drc"];
    let sandbox = with_deck(&includes.map(|path| format!("# %include {path}")).join("\n"));
    sandbox.write("one.drc", "puts 1").write("true$.drc", "puts 2").write("griddrc.drc", "puts 3");
    assert_eq!(run_batch(&sandbox, &["-wd", "part=one", "-wd", "other"]).stdout, "1\n1\n2\n3\n");

    let unset = run_batch(&sandbox, &["-rd", "part=one"]);
    assert!(unset.status == 2 && unset.stderr.contains("deck.drc:3: `part` is not set"), "{unset:?}");
    let computed = run_batch(&with_deck("# %include $(part + '.drc')"), &["-wd", "part=one"]);
    assert!(computed.status == 2 && computed.stderr.contains("does not support `$(part + "), "{computed:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_path_need_not_be_utf_8() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let sandbox = with_deck(WIDTH);
    let folder = sandbox.path("").join(OsStr::from_bytes(b"caf\xe9"));
    std::fs::create_dir(&folder).unwrap();
    for name in ["chip.gds", "deck.drc"] {
        std::fs::rename(sandbox.path(name), folder.join(name)).unwrap();
    }
    let words: [&[u8]; 7] =
        [b"klayout", b"-r", b"caf\xe9/deck.drc", b"-rd", b"input=caf\xe9/chip.gds", b"-rd", b"report=\xe9.lyrdb"];
    assert!(sandbox.griddrc(&[]).args(words.map(OsStr::from_bytes)).status().unwrap().success());
    assert!(std::fs::read_to_string(folder.join(OsStr::from_bytes(b"\xe9.lyrdb"))).unwrap().contains("<item>"));
}

#[test]
fn each_polygon_of_an_unconnected_layer_is_a_net() {
    let sandbox = with_deck("puts input(1, 0).nets.space(0.2, props_ne).count");
    assert_eq!(run_batch(&sandbox, &[]).stdout, "1\n");
}
