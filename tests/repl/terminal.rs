//! Under a real pseudo-terminal. Each key is sent only once the screen shows that it is awaited.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

use crate::Folder;
use crate::sessions::door;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);
/// The line editor turns bracketed paste on when it starts to read keys, and off when it stops.
const READING: &str = "\x1b[?2004h";
const WORKING: &str = "\x1b[?2004l";
const UP: &str = "\x1b[A";
const CTRL_C: &str = "\x03";

struct Terminal {
    child: Child,
    keys: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn open(folder: &Folder, arguments: &str, columns: u16, has_colour: bool) -> Terminal {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let keys = File::from(openpt(flags).unwrap());
        unlockpt(&keys).unwrap();
        tcsetwinsize(&keys, Winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 })
            .unwrap();
        let peer = || File::from(ioctl_tiocgptpeer(&keys, flags).unwrap());
        // Ctrl-C becomes a signal only for a process whose controlling terminal this is.
        let mut command = Command::new("setsid");
        command.args(["--ctty", "--wait", env!("CARGO_BIN_EXE_lola"), "repl"]);
        command.args(arguments.split_whitespace()).current_dir(folder.0.path());
        command.env("TERM", "xterm").env("LOLA_HISTORY", "history");
        command.env("NO_COLOR", if has_colour { "" } else { "1" }).env_remove("CLICOLOR");
        let child = command.stdin(peer()).stdout(peer()).stderr(peer()).spawn().unwrap();

        let ((sender, screen), mut output) = (channel(), keys.try_clone().unwrap());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut buffer) {
                let _ = sender.send(buffer[..length].to_vec());
            }
        });
        let mut terminal = Terminal { child, keys, screen, unread: Vec::new() };
        terminal.wait_for(READING);
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    /// What was shown up to `text`, if that comes in time.
    fn watch_for(&mut self, text: &str, patience: Duration) -> Option<String> {
        let deadline = Instant::now() + patience;
        loop {
            if let Some(at) = self.unread.windows(text.len()).position(|it| it == text.as_bytes()) {
                let shown: Vec<u8> = self.unread.drain(..at + text.len()).collect();
                return Some(String::from_utf8_lossy(&shown).replace("\r\n", "\n"));
            }
            match self.screen.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(RecvTimeoutError::Timeout) => return None,
                Err(_) => panic!("it ended with {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    fn wait_for(&mut self, text: &str) -> String {
        let shown = self.watch_for(text, PATIENCE);
        shown
            .unwrap_or_else(|| panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unread)))
    }

    /// Presses the keys and Enter, and gives the reply.
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.wait_for(WORKING);
        self.wait_for(READING).replace(READING, "").trim().to_owned()
    }

    fn leave(mut self) {
        self.press("\x04");
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn tab_completes_commands_paths_and_names() {
    let folder = door();
    let mut terminal = Terminal::open(&folder, "", 80, false);
    assert!(terminal.enter(":loa\t door.l\t").starts_with("loaded door.lola"));
    assert!(terminal.enter(":tr\t door.c\t").starts_with("loaded door.csv"));
    assert!(terminal.enter("ope\t=true lo\t85").contains("FIRED"));
    assert_eq!(terminal.enter("hea\t && ltl::onc\t(open)"), "true : bool");
    terminal.leave();
}

#[test]
fn history_lasts_and_keeps_several_lines_together() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder, "", 80, false);
    assert_eq!(terminal.enter("(20 +\r22)"), "42 : int");
    assert_eq!(terminal.enter("1.5"), "1.5 : float");
    assert_eq!(terminal.enter(UP), "1.5 : float");
    terminal.leave();

    let mut terminal = Terminal::open(&folder, "", 80, false);
    assert_eq!(terminal.enter(&format!("{UP}{UP} + 1")), "43 : int");
    terminal.leave();
}

#[test]
fn lines_that_are_typed_ahead_are_all_carried_out() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder, "", 80, false);
    terminal.press("1 + 1\r(2 +\r2)\r3 + 3\r4 +");
    for answer in ["2 : int", "4 : int", "6 : int", READING] {
        terminal.wait_for(answer);
    }
    assert_eq!(terminal.enter(" 4"), "8 : int");
    terminal.leave();
}

#[test]
fn ctrl_c_stops_a_line_or_a_long_continue_and_not_the_session() {
    let spec = "input n: int\nfn fib(n: int): int = if n < 2 then n else fib(n - 1) + fib(n - 2)\n\
        output slow = fib(n)";
    let trace = "n\n".to_owned() + &"23\n".repeat(300_000);
    let folder = Folder::with(&[("s.lola", spec), ("t.csv", &trace)]);
    let mut terminal = Terminal::open(&folder, "s.lola t.csv", 80, false);
    terminal.press(&format!("half a line{CTRL_C}"));
    terminal.wait_for(READING);
    assert!(terminal.enter(":step").contains("28657"));

    terminal.press(":continue\r");
    terminal.wait_for(WORKING);
    // One that comes before the work has begun is lost.
    let mut interrupt = || {
        terminal.press(CTRL_C);
        terminal.watch_for("interrupted", Duration::from_secs(1))
    };
    assert!((0..PATIENCE.as_secs()).any(|_| interrupt().is_some()));
    terminal.wait_for(READING);
    terminal.press("(instant < 299999, n)\r");
    terminal.wait_for("(true, 23) : (bool, int)");
    terminal.wait_for(READING);
    terminal.leave();
}

#[test]
fn the_table_fits_and_only_colour_is_lost_without_it() {
    let folder = door();
    let table = |has_colour| {
        let mut terminal = Terminal::open(&folder, "door.lola door.csv", 40, has_colour);
        terminal.press("if true");
        let typed = terminal.wait_for("true");
        assert_eq!(typed.contains("\x1b[35mif"), has_colour, "{typed:?}");
        terminal.enter("\x15:goto 4")
    };
    let (plain, coloured) = (table(false), table(true));
    let mut rows = plain.lines().take_while(|line| !line.starts_with("trigger"));
    assert!(rows.all(|row| row.chars().count() <= 40), "{plain}");
    assert!(plain.contains("[4]") && plain.contains("*true") && !plain.contains('\x1b'), "{plain}");
    assert_ne!(coloured, plain);
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), plain);
}
