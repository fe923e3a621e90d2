//! `griddrc completions` and `griddrc man`: both are made from the definition of the command line.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::{CommandLine, Failure, Verdict, terminal};

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc completions bash > ~/.local/share/bash-completion/completions/griddrc
  griddrc completions fish > ~/.config/fish/completions/griddrc.fish")]
pub struct Completions {
    shell: clap_complete::Shell,
}

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  griddrc man | man -l -
  griddrc man > ~/.local/share/man/man1/griddrc.1")]
pub struct Manual {}

pub fn completions(arguments: Completions) -> Result<Verdict, Failure> {
    // Into memory first: the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut CommandLine::command(), "griddrc", &mut script);
    terminal::print_data(|out| out.write_all(&script))?;
    Ok(Verdict::Clean)
}

pub fn man(_: Manual) -> Result<Verdict, Failure> {
    let mut program = CommandLine::command().disable_help_subcommand(true);
    program.build();
    terminal::print_data(|out| {
        let page = Man::new(program.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        program.get_subcommands().try_for_each(|command| write_section(command, out))?;
        let mut closing = Roff::new();
        closing.control("SH", ["EXAMPLES AND EXIT STATUS"]);
        verbatim(&mut closing, &program.get_after_help().map(ToString::to_string).unwrap_or_default()).to_writer(out)
    })?;
    Ok(Verdict::Clean)
}

/// One page serves all subcommands, each with a section that holds its help.
fn write_section(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    let mut section = Roff::new();
    section.control("SH", [command.get_name().to_uppercase().as_str()]);
    verbatim(&mut section, &command.clone().term_width(72).render_long_help().to_string()).to_writer(out)
}

fn verbatim<'a>(page: &'a mut Roff, text: &str) -> &'a mut Roff {
    page.control("nf", []);
    for line in text.lines() {
        page.text([roman(line)]);
    }
    page.control("fi", [])
}
