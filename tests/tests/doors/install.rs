//! Backfix as a stranger gets it: from its packages or from git, with no checkout in reach.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use backfix_tests::cli::{Ran, with_test_cache, words, write};
use backfix_tests::workspace::{built, copy_tree, files, repository, target};

const PUBLISHED: [&str; 6] = [
    "backfix",
    "backfix-regex",
    "backfix-macros",
    "backfix-plan",
    "backfix-compiler",
    "backfix-cli",
];

const MAIN: &str = r#"
backfix::datalog! { struct ByMacro; .include "rules.dl" }
include!(concat!(env!("OUT_DIR"), "/rules.rs"));

fn main() -> Result<(), backfix::Error> {
    println!("{:?} {:?}", ByMacro::new().run()?.twice()?, Rules::new().run()?.twice()?);
    Ok(())
}
"#;
const BUILD_SCRIPT: &str = r#"fn main() { backfix_compiler::build("src/rules.dl").unwrap() }"#;
const RULES: &str = r#".include "facts.dl" .query twice() -> (y) :- n(x), y = 2 * x."#;

#[test]
fn the_packages_work_without_the_checkout() {
    let site = Site::with_checkout("packages");
    let mut package = site.cargo("checkout", "package --offline --no-verify --allow-dirty");
    package.args(PUBLISHED.map(|name| format!("--package={name}")));
    succeed(package.env("CARGO_BUILD_BUILD_DIR", site.path("target")));
    site.remove("checkout");

    fs::create_dir(site.path("crates")).unwrap();
    for archive in files(&site.path("target/package"), "crate") {
        succeed(site.command("tar", "crates", "-xmf").arg(archive));
    }
    // The unpacked crates stand in for the registry.
    let version = backfix_version();
    let mut config = "[patch.crates-io]\n".to_owned();
    for name in PUBLISHED {
        let folder = format!("crates/{name}-{version}");
        for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
            assert!(site.path(&folder).join(file).is_file(), "{name} lacks {file}");
        }
        config += &format!("{name}.path = {folder:?}\n");
    }
    write(&site.path(".cargo/config.toml"), &config);

    site.assert_macro_and_build_script_work(&format!("version = {version:?}"));
    let command = format!("crates/backfix-cli-{version}");
    succeed(&mut site.cargo(&command, "update --offline --workspace"));
    site.install(&["--path", &command]);
    site.remove("crates");
    site.assert_command_works();
}

#[test]
fn a_git_url_works_without_the_checkout() {
    let site = Site::with_checkout("git");
    let commit = "-c user.name=test -c user.email=test@example.invalid commit --message=Test";
    for line in ["init", "add --all", commit, "clone --bare . ../origin.git"] {
        let mut git = site.command("git", "checkout", line);
        // Neither the user's settings nor the time may matter: equal trees make equal commits.
        git.env_clear().envs(env::var_os("PATH").map(|path| ("PATH", path)));
        let dates = ["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"];
        succeed(git.envs(dates.map(|name| (name, "2000-01-01T00:00:00Z"))));
    }
    site.remove("checkout");

    // Offline, cargo does not even fetch from a folder. Without features it needs nothing else.
    let url = format!("file://{}", site.path("origin.git").display());
    let bare = format!("[dependencies]\nbackfix = {{ git = {url:?}, default-features = false }}");
    site.write_crate("fetch", &bare, "fn main() {}");
    succeed(site.cargo("fetch", "fetch").env("CARGO_NET_OFFLINE", "false"));

    site.assert_macro_and_build_script_work(&format!("git = {url:?}"));
    site.install(&["--git", &url, "backfix-cli"]);
    site.remove("origin.git");
    site.assert_command_works();
}

fn backfix_version() -> String {
    let printed = succeed(Command::new(&built().command).arg("--version"));
    printed.trim().trim_start_matches("backfix ").to_owned()
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    Ran::of(command, "").success()
}

/// A folder outside the repository. It is the same in each run, or cargo's folders would grow.
struct Site(PathBuf);

impl Site {
    /// A site with a copy of the working tree.
    fn with_checkout(name: &str) -> Self {
        // The other tests must not have to wait for cargo's lock.
        built();
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(target());
        let site = Self(env::temp_dir().join(format!("backfix-{name}-{hash:x}")));
        site.remove("");
        fs::create_dir(&site.0).unwrap();
        copy_tree(repository(), &site.path("checkout"));
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    fn remove(&self, name: &str) {
        if self.path(name).exists() {
            fs::remove_dir_all(self.path(name)).unwrap();
        }
    }

    fn command(&self, program: impl AsRef<Path>, folder: &str, line: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.path(folder)).args(words(line));
        command
    }

    /// A call of cargo that finds the other crates built, as the workspace has them.
    fn cargo(&self, folder: &str, line: &str) -> Command {
        let mut cargo = self.command(env!("CARGO"), folder, line);
        cargo.env("CARGO_TARGET_DIR", self.path("target")).env("CARGO_BUILD_BUILD_DIR", target());
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
        cargo
    }

    fn write_crate(&self, name: &str, dependencies: &str, main: &str) {
        let manifest = format!("[package]\nname = {name:?}\nedition = \"2024\"\n{dependencies}");
        write(&self.path(name).join("Cargo.toml"), &manifest);
        write(&self.path(name).join("src/main.rs"), main);
    }

    /// Runs a crate that gets Backfix from `source`, before and after an included file changes.
    fn assert_macro_and_build_script_work(&self, source: &str) {
        let dependencies = format!(
            "[dependencies]\nbackfix = {{ {source} }}\n\
             [build-dependencies]\nbackfix-compiler = {{ {source} }}\n"
        );
        self.write_crate("user", &dependencies, MAIN);
        write(&self.path("user/build.rs"), BUILD_SCRIPT);
        write(&self.path("user/src/rules.dl"), RULES);
        fs::copy(repository().join("Cargo.lock"), self.path("user/Cargo.lock")).unwrap();
        for (number, expected) in [(1, "{2} {2}\n"), (21, "{42} {42}\n")] {
            write(&self.path("user/src/facts.dl"), &format!(".decl n(x: number) n({number})."));
            assert_eq!(succeed(&mut self.cargo("user", "run --offline")), expected);
        }
    }

    fn install(&self, source: &[&str]) {
        let mut install = self.cargo("", "install --offline --locked --debug --root=.");
        // Cargo takes a git checkout for our own workspace, and would replace the libraries that
        // other tests are using. It keeps those of a wrapper apart.
        succeed(install.args(source).env("RUSTC_WORKSPACE_WRAPPER", "env"));
    }

    fn assert_command_works(&self) {
        let run =
            self.command(self.path("bin/backfix"), "user", "run src/rules.dl --query twice()");
        assert_eq!(succeed(&mut with_test_cache(run)), "42\n");
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.remove("");
    }
}
