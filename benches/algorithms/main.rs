//! Each algorithm of `grid` and `scanline` beside the textbook method or the best crate for its job.
//!
//! Both must give the same answer. The output is the ratio columns of `docs/algorithms.md`.

mod input;
mod layer;
mod points;
mod polygons;
mod race;
mod rectangles;
mod rtree;
mod segments;
mod structures;

use std::error::Error;
use std::path::PathBuf;

use clap::Parser;

use input::Input;
use race::{Case, Times};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SIZES: [usize; 4] = [10_000, 100_000, 1_000_000, 10_000_000];
/// Without `--bench`, as under `cargo test --benches`, only the answers matter.
const TEST_SIZE: usize = 2000;

#[derive(Parser)]
struct Arguments {
    /// Run only the cases whose name or rival contains one of these.
    filters: Vec<String>,
    /// A GDSII file, plain or gzipped, whose shapes are the second input.
    #[arg(long)]
    layout: Option<PathBuf>,
    /// The layer to take from it.
    #[arg(long, default_value = "68/20")]
    layer: String,
    /// The most items to run on.
    #[arg(long, default_value_t = 10_000_000)]
    max: usize,
    /// Leave out a size that is expected to take more seconds than this.
    #[arg(long, default_value_t = 4.0)]
    patience: f64,
    /// Write the ratios into this Markdown file's table, in place of the last two cells of each row.
    #[arg(long, requires = "layout")]
    update: Option<PathBuf>,
    /// Passed by `cargo bench`.
    #[arg(long, hide = true)]
    bench: bool,
}

/// A case's times at each size, on random input and on the layer.
struct Row {
    case: &'static Case,
    times: [Vec<Times>; 2],
}

impl Row {
    fn cells(&self) -> [String; 2] {
        let ratio = |times: &Times| match times.rival / times.ours {
            ratio if ratio < 0.995 => format!("{ratio:.2}"),
            ratio if ratio < 9.95 => format!("{ratio:.1}"),
            ratio => format!("{ratio:.0}"),
        };
        let cell = |times: &Vec<Times>| [0, 1, 2, 3].map(|i| times.get(i).map_or("–".into(), ratio)).join(" / ");
        self.times.each_ref().map(cell)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    // Only this thread's time is counted, so parallel loops have to stay on it.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let layer = arguments.layout.as_ref().map(|path| layer::read(path, &arguments.layer)).transpose()?;
    match &layer {
        Some(shapes) => eprintln!("layer {}: {} shapes", arguments.layer, shapes.len()),
        None => eprintln!("no --layout given: running on random input only"),
    }
    let wanted = |case: &&Case| {
        let matches = |filter: &String| case.name.contains(filter) || case.rival.contains(filter);
        arguments.filters.is_empty() || arguments.filters.iter().any(matches)
    };
    let cases = [structures::CASES, rectangles::CASES, segments::CASES, polygons::CASES, points::CASES];
    let mut rows =
        Vec::from_iter(cases.into_iter().flatten().filter(wanted).map(|case| Row { case, times: [vec![], vec![]] }));
    let sizes = if arguments.bench { &SIZES[..] } else { &[TEST_SIZE] };
    for (step, &size) in sizes.iter().enumerate().filter(|&(_, &size)| size <= arguments.max) {
        run(&mut rows, 0, step, &Input::random(size), arguments.patience);
        if let Some(shapes) = &layer {
            run(&mut rows, 1, step, &Input::tiled(shapes, size), arguments.patience);
        }
    }
    println!("| Function | Rival | Random | Layer |\n|---|---|---|---|");
    for row in &rows {
        println!("| `{}` | {} | {} |", row.case.name, row.case.rival, row.cells().join(" | "));
    }
    if let Some(path) = &arguments.update {
        std::fs::write(path, updated(&std::fs::read_to_string(path)?, &rows)?)?;
    }
    Ok(())
}

/// Runs the cases that have done all smaller sizes of this input, and are not expected to take too long.
fn run(rows: &mut [Row], column: usize, step: usize, input: &Input, patience: f64) {
    for Row { case, times } in rows {
        let expected = times[column].last().map_or(0.0, |last| 12.0 * (last.ours + last.rival));
        if times[column].len() == step && expected <= patience {
            let taken = (case.run)(input);
            let size = input.rects.len();
            let [ours, rival] = [taken.ours, taken.rival].map(|seconds| seconds * 1e9 / size as f64);
            let kind = ["random", "layer"][column];
            eprintln!("{kind:6} {size:8} {:26} {ours:7.1} ns an item, {rival:8.1} for {}", case.name, case.rival);
            times[column].push(taken);
        }
    }
}

/// The page with new ratios. A row is known by its first cell, and by the rival in the cell before the ratios.
fn updated(page: &str, rows: &[Row]) -> Result<String, String> {
    let mut lines: Vec<String> = page.lines().map(String::from).collect();
    for row in rows {
        let (start, rival) = (format!("| `{}` |", row.case.name), format!("| {} ", row.case.rival));
        let head = |line: &str| line.rsplitn(4, '|').last().unwrap_or_default().to_owned();
        let line = lines.iter_mut().find(|line| line.starts_with(&start) && head(line).ends_with(&rival));
        let line =
            line.ok_or_else(|| format!("the table has no row for {} against {}", row.case.name, row.case.rival))?;
        *line = format!("{}| {} |", head(line), row.cells().join(" | "));
    }
    Ok(lines.join("\n") + "\n")
}
