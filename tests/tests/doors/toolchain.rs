//! The command's own call of rustc agrees with what cargo is told, and with what it finds.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use backfix_tests::cli::{Folder, Ran};

#[test]
fn a_configured_linker_gets_the_configured_arguments() {
    let rules = ".decl p(x: number) p(1). .printsize p";
    let folder = Folder::with(&[
        ("p.dl", rules),
        ("own-cc", "#!/bin/sh\necho \"$@\" > \"$0.log\"\ncc \"$@\""),
    ]);
    // The runtime must be built first, since the new home of cargo lacks its dependencies.
    folder.run("run p.dl").success();
    let linker = folder.path().join("own-cc");
    fs::set_permissions(&linker, Permissions::from_mode(0o755)).unwrap();
    let config = format!(
        "[target.'cfg(unix)']\nlinker = {linker:?}\nrustflags = ['-C', 'link-arg=-DMARK', '--bogus']"
    );
    folder.write("home/config.toml", &config);
    let mut run = folder.command("run p.dl");
    run.env("CARGO_HOME", folder.path().join("home")).env("RUSTFLAGS", "-Clinker=false");
    assert_eq!(Ran::of(&mut run, "").success(), "p\t1\n");
    assert!(folder.read("own-cc.log").contains("-DMARK"));
}

#[test]
fn a_native_library_is_found_where_a_build_script_found_it() {
    let rules = ".functor answer(): number .query q() -> (x) :- x = @answer().";
    let folder = Folder::with(&[
        ("p.dl", rules),
        ("f.rs", "use sys::answer;"),
        ("native/answer.c", "int answer(void) { return 42; }"),
        ("sys/Cargo.toml", "package = { name = 'sys', edition = '2024' }"),
        (
            "sys/src/lib.rs",
            "mod c { #[link(name = \"answer\")] unsafe extern \"C\" { pub safe fn answer() -> i32; } }
             pub fn answer() -> i32 { c::answer() }",
        ),
    ]);
    let native = folder.path().join("native");
    let script = format!(
        "fn main() {{ println!(\"cargo::rustc-link-search=native={}\") }}",
        native.display()
    );
    folder.write("sys/build.rs", &script);
    let mut cc = Command::new("cc");
    Ran::of(cc.current_dir(native).args(["-shared", "-fPIC", "answer.c", "-olibanswer.so"]), "")
        .success();
    assert_eq!(folder.run("run p.dl --rust f.rs --crate ./sys --query 'q()'").success(), "42\n");
}

#[test]
fn a_toolchain_file_above_the_cache_has_no_effect() {
    let toolchain = "[toolchain]\npath = '/no-such-toolchain'";
    let folder =
        Folder::with(&[("p.dl", ".decl p(x: number)"), ("rust-toolchain.toml", toolchain)]);
    // With a cargo that fails at once, only the choice of rustc is tried.
    let mut run = folder.command("run p.dl");
    run.env_remove("RUSTUP_TOOLCHAIN").env("CARGO", "false").env("BACKFIX_CACHE", ".cache");
    let error = Ran::of(&mut run, "").failure(1);
    assert!(error.contains("cargo could not build the Backfix runtime"), "{error}");
}
