//! A run that does not end can be diagnosed.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use backfix_tests::cli::{Folder, Ran, backfix, with_test_cache};

const SIGINT: i32 = 2;
const SIGTERM: i32 = 15;
const SIGXCPU: i32 = 24;

/// The rules on lines 4 and 5 take for ever on many `n`; `@hang` cannot even be cancelled.
const RULES: &str = r#".decl n(x: number) .input n
.decl slow(x: number) .output slow
.functor hang(x: number): number .pragma "rust" "f.rs"
slow(x) :- n(x), n(y), n(z), n(w), (x * y + z * w) % 7 = 9.
.query never(x) :- n(y), n(z), n(w), n(v), (x * y + z * w + v) % 7 = 9.
.query stuck(x) -> (y) :- y = @hang(x).
.constraint natural: n(x) -> x >= 0.
"#;
const HANG: &str = r#"fn hang(_: i32) -> i32 {
    std::fs::write("hanging", "").unwrap();
    loop { std::thread::park() }
}"#;

fn wait_until(mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < Duration::from_secs(600), "it never happened");
        thread::sleep(Duration::from_millis(10));
    }
}

/// A process that is killed when dropped, so that no failed test leaves one running.
struct Running(Child);

impl Running {
    fn start(command: &mut Command) -> Self {
        let command = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(command.spawn().unwrap())
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(format!("/proc/{}/{name}", self.0.id())).unwrap()
    }

    fn catches(&self, signal: i32) -> bool {
        let status = self.file("status");
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u128::from_str_radix(mask.trim(), 16).unwrap() & (1 << (signal - 1)) != 0
    }

    /// Waits until the program has read its facts, and then worked for a fifth of a second.
    fn wait_until_busy(&self) {
        let ticks = || self.file("stat").split(' ').nth(13).unwrap().parse::<u64>().unwrap();
        wait_until(|| self.catches(SIGXCPU));
        let loaded = ticks();
        wait_until(|| ticks() >= loaded + 20);
    }

    fn send(&self, signal: i32) {
        let kill = format!("kill -{signal} {}", self.0.id());
        Ran::of(Command::new("sh").args(["-c", &kill]), "").success();
    }

    fn has_ended(&mut self) -> bool {
        self.0.try_wait().unwrap().is_some()
    }

    /// Standard error, once `signal` has ended the process.
    fn ended_by(mut self, signal: i32) -> String {
        wait_until(|| self.has_ended());
        let mut stderr = String::new();
        self.0.stderr.take().unwrap().read_to_string(&mut stderr).unwrap();
        assert_eq!(self.0.wait().unwrap().signal(), Some(signal), "{stderr}");
        stderr
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn an_interrupted_or_failed_run_prints_its_profile() {
    let many = String::from_iter((0..2000).map(|n| format!("{n}\n")));
    let folder = Folder::with(&[
        ("p.dl", RULES),
        ("f.rs", HANG),
        ("n.facts", &many),
        ("few/n.facts", "1\n"),
        ("negative/n.facts", "-1\n"),
        ("slow.csv", "old\n"),
    ]);
    folder.run("build p.dl -o p").success();
    // The tests themselves may have been started with SIGINT ignored.
    let shell = |script: &str| {
        let mut command = with_test_cache(Command::new("env"));
        command.args(["--default-signal", "sh", "-c", &format!("ulimit -c 0; {script}")]);
        command.current_dir(folder.path()).env("BACKFIX", backfix().get_program());
        command
    };

    for (script, signal, place) in [
        ("exec \"$BACKFIX\" run p.dl --profile -j1", SIGINT, "p.dl:4"),
        ("exec ./p --profile -j2", SIGXCPU, "p.dl:4"),
        ("exec ./p --profile --query 'never(1)'", SIGTERM, "p.dl:5"),
    ] {
        let running = Running::start(&mut shell(script));
        running.wait_until_busy();
        running.send(signal);
        let profile = running.ended_by(signal);
        let last = profile.lines().last().unwrap_or_default();
        assert!(last.starts_with(&format!("stopped in the rule at {place} ")), "{profile}");
        assert!(profile.contains("not finished") && profile.contains("true rows"), "{profile}");
    }

    // `timeout` sends its signal twice.
    let timed_out = Ran::of(&mut shell("timeout 3 ./p --profile -j1"), "").failure(124);
    assert!(timed_out.contains("stopped in the rule at p.dl:4"), "{timed_out}");

    let mut waiting =
        Running::start(&mut shell("trap '' INT; exec ./p --profile -F few --updates -"));
    wait_until(|| waiting.catches(SIGXCPU));
    assert!(!waiting.catches(SIGINT));
    waiting.0.stdin.as_mut().unwrap().write_all(b"rollback.\n").unwrap();
    waiting.0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    waiting.send(SIGTERM);
    assert!(waiting.ended_by(SIGTERM).contains("p.dl:4 slow"));

    let mut hanging = Running::start(&mut shell("exec ./p --profile -F few --query 'stuck(1)'"));
    wait_until(|| folder.path().join("hanging").exists());
    hanging.send(SIGTERM);
    thread::sleep(Duration::from_millis(500));
    wait_until(|| {
        hanging.send(SIGINT);
        hanging.has_ended()
    });
    hanging.ended_by(SIGINT);

    let violated = Ran::of(&mut shell("./p --profile -F negative"), "").failure(1);
    assert!(violated.contains("p.dl:4 slow") && violated.contains("\nerror: "), "{violated}");
    assert_eq!(folder.read("slow.csv"), "old\n");

    // `script` gives the program a terminal, and copies what that shows.
    let mut terminal = Running::start(&mut shell("exec script -qc 'exec ./p -j1' /dev/null"));
    let mut shown = Vec::new();
    while !String::from_utf8_lossy(&shown).contains("round 0 of slow, rule at p.dl:4") {
        assert!(shown.len() < 2000, "{}", String::from_utf8_lossy(&shown));
        shown.push(0);
        terminal
            .0
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(shown.last_chunk_mut::<1>().unwrap())
            .unwrap();
    }
}
