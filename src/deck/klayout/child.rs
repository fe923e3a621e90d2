//! The Ruby process, and the link to it.
//!
//! The link is a socket, which Ruby gets as its standard input, so the deck keeps its standard output.
//! Invariant: the process never outlives this value. If griddrc is killed, the library ends it (`ruby/run.rb`).

use std::ffi::{OsStr, OsString};
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::capture::Capture;
use super::protocol::Message;
use super::text::DeckText;
use super::{KLAYOUT_VERSION, ScriptError};

macro_rules! library {
    ($($name:literal)*) => { [$([$name, include_str!(concat!("ruby/", $name, ".rb"))]),*] };
}

/// The name and the text of each file. `library.rb` loads the others.
const LIBRARY: &[[&str; 2]] = &library!(
    "arguments" "backlog" "block_reading" "check" "collection" "data_methods" "elements" "engine" "expression"
    "expression_methods" "expression_scopes" "host" "layer" "layer_combine" "layer_derive" "layer_filter" "layer_nets"
    "layouts" "lazy_number" "library" "link" "netter" "objects" "ops" "options" "report" "run" "shapes" "source"
    "stored" "target" "transformation" "units" "variables" "workers"
);

const INSTALL_RUBY: &str = "KLayout decks need Ruby 3.0 or later on the PATH. Install it with `apt install ruby`, \
                            `dnf install ruby` or `brew install ruby`; griddrc's own decks run without it";

/// How often a wait for the deck looks whether it was cancelled.
const CANCEL_POLL: Duration = Duration::from_millis(100);

/// Who names the layout and the reports.
pub enum Mode {
    /// The deck, as in KLayout. It prints to these two streams.
    Batch([Stdio; 2]),
    /// The command line.
    Check,
}

pub struct Child {
    process: std::process::Child,
    link: BufReader<UnixStream>,
    line: Vec<u8>,
    /// Standard output and standard error, unless the caller gave the streams.
    captures: Option<[Capture; 2]>,
    cancelled: Arc<AtomicBool>,
}

impl Child {
    /// Returns at once; the deck is handed over while the caller reads the layout.
    pub fn start(
        deck: &DeckText,
        mode: Mode,
        layout: Option<&Path>,
        variables: &[(String, OsString)],
    ) -> Result<Self, ScriptError> {
        let (mode, streams, captures) = match mode {
            Mode::Batch(streams) => ("batch", streams, None),
            Mode::Check => {
                let ((output, stdout), (errors, stderr)) = (Capture::new(), Capture::new());
                ("check", [stdout, stderr], Some([output, errors]))
            }
        };
        let layout = layout.unwrap_or(Path::new(""));
        let mut job: Vec<&OsStr> =
            vec![deck.path().as_ref(), deck.text.as_ref(), KLAYOUT_VERSION.as_ref(), mode.as_ref(), layout.as_ref()];
        job.extend(variables.iter().flat_map(|(name, value)| [name.as_ref(), value.as_os_str()]));
        let job: Vec<&[u8]> = job.into_iter().map(OsStr::as_encoded_bytes).collect();
        let name = deck.path().display();
        let greeting = [frame(LIBRARY.as_flattened()), frame(&job)].concat();
        Self::spawn(streams, captures, greeting).map_err(|cause| {
            ScriptError::Refused(format!("{name}: cannot start `ruby`: {}. {INSTALL_RUBY}", cause.kind()))
        })
    }

    fn spawn([stdout, stderr]: [Stdio; 2], captures: Option<[Capture; 2]>, greeting: Vec<u8>) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        let mut writer = ours.try_clone()?;
        let process = Command::new("ruby")
            .args(["--disable=gems,rubyopt", "--encoding=UTF-8", "-e", include_str!("ruby/boot.rb")])
            .stdin(OwnedFd::from(theirs))
            .stdout(stdout)
            .stderr(stderr)
            .spawn()?;
        let child = Self {
            process,
            link: BufReader::with_capacity(1 << 16, ours),
            line: Vec::new(),
            captures,
            cancelled: Arc::default(),
        };
        // A large deck does not fit the socket's buffer. If Ruby is gone, `receive` says so.
        std::thread::Builder::new().spawn(move || writer.write_all(&greeting))?;
        Ok(child)
    }

    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.cancelled = flag;
        // This fails only if Ruby is gone, and then nothing waits.
        let _ = self.link.get_ref().set_read_timeout(Some(CANCEL_POLL));
    }

    /// The next message or what went wrong, each with its line of the deck.
    pub fn receive(&mut self) -> Result<(usize, Message), (usize, String)> {
        self.line.clear();
        // What was read before a timeout stays in the line.
        let timed_out = |cause: io::Error| matches!(cause.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut);
        loop {
            if self.cancelled.load(Ordering::Relaxed) {
                return Err((0, "the deck was cancelled".into()));
            } else if !self.link.read_until(b'\n', &mut self.line).is_err_and(timed_out) {
                break;
            }
        }
        if !self.line.ends_with(b"\n") {
            return Err((0, self.cause_of_death()));
        }
        Message::parse(&self.line)
    }

    /// If Ruby is gone, the next `receive` says so.
    pub fn reply(&mut self, strings: &[Vec<u8>]) {
        let _ = self.link.get_ref().write_all(&frame(strings));
    }

    /// Answers the deck's last message, and waits until its log is written.
    pub fn finish(&mut self, totals: &[Vec<u8>]) {
        self.reply(totals);
        let _ = self.process.wait();
    }

    /// What the deck has written to standard output and to standard error, if that was kept.
    pub fn printed(&self) -> [String; 2] {
        self.captures.as_ref().map(|captures| captures.each_ref().map(Capture::text)).unwrap_or_default()
    }

    fn cause_of_death(&mut self) -> String {
        // The link closes a moment before the status is known. A process that only closed the link is ended.
        std::thread::sleep(Duration::from_millis(50));
        let _ = self.process.kill();
        match self.process.wait() {
            Ok(status) => format!("Ruby stopped before the end of the deck ({status}), so nothing was checked"),
            Err(cause) => format!("Ruby stopped before the end of the deck ({cause}), so nothing was checked"),
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// A line with the strings' sizes, then the strings.
fn frame(strings: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let sizes: Vec<String> = strings.iter().map(|string| string.as_ref().len().to_string()).collect();
    let mut bytes = format!("{}\n", sizes.join(" ")).into_bytes();
    strings.iter().for_each(|string| bytes.extend_from_slice(string.as_ref()));
    bytes
}
