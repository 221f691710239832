//! The arguments that tell rustc what to link, and how.

use std::ffi::OsString;
use std::path::Path;

/// The options of `rustc -C` that concern only linking.
const CODEGEN_OPTIONS: [&str; 6] = [
    "default-linker-libraries",
    "link-arg",
    "link-args",
    "link-self-contained",
    "linker",
    "linker-flavor",
];

/// Makes the library at `path` the crate `name`.
pub fn extern_crate(name: &str, path: &Path) -> OsString {
    joined(&format!("--extern={name}="), path)
}

/// Has rustc look in `folder` for the crates that others depend on.
pub fn dependencies(folder: &Path) -> OsString {
    joined("-Ldependency=", folder)
}

/// Has the linker look in a folder that a build script has named, as `[KIND=]PATH`. The executable
/// looks there too when it starts, or it would miss a shared library that only that folder has.
pub fn native_libraries(linked_path: &str) -> Vec<OsString> {
    let mut arguments = vec![format!("-L{linked_path}")];
    let kinds = ["native=", "all=", "framework=", "dependency=", "crate="];
    let folder = kinds.iter().find_map(|it| linked_path.strip_prefix(it)).unwrap_or(linked_path);
    if cfg!(unix) && has_shared_library(Path::new(folder)) {
        let words = ["-Xlinker", "-rpath", "-Xlinker", folder];
        arguments.extend(words.map(|word| format!("-Clink-arg={word}")));
    }
    arguments.into_iter().map(OsString::from).collect()
}

fn has_shared_library(folder: &Path) -> bool {
    let mut entries = folder.read_dir().into_iter().flatten().flatten();
    entries.any(|it| it.path().extension().is_some_and(|it| it == std::env::consts::DLL_EXTENSION))
}

/// Those of rustc's `flags` that say how to link, each as one argument.
pub fn among(flags: &[String]) -> Vec<String> {
    let mut kept = Vec::new();
    let mut flags = flags.iter();
    while let Some(flag) = flags.next() {
        let whole = match flag.as_str() {
            "-C" | "-L" | "-l" => format!("{flag}{}", flags.next().map_or("", String::as_str)),
            "--codegen" => format!("-C{}", flags.next().map_or("", String::as_str)),
            _ => flag.replacen("--codegen=", "-C", 1),
        };
        let option = whole.strip_prefix("-C").and_then(|it| it.split('=').next());
        if option.is_some_and(|it| CODEGEN_OPTIONS.contains(&it.replace('_', "-").as_str()))
            || whole.starts_with("-L")
            || whole.starts_with("-l")
        {
            kept.push(whole);
        }
    }
    kept
}

/// `prefix` and `path` as one argument.
pub fn joined(prefix: &str, path: &Path) -> OsString {
    OsString::from_iter([prefix.as_ref(), path.as_os_str()])
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_flags_about_linking_are_kept_however_they_are_spelt() {
        let flags = "-D warnings -C link-arg=-a -Copt-level=1 --codegen linker=b -L c -lm \
                     --codegen=link_args=-d -C target-cpu=native";
        let flags = Vec::from_iter(flags.split(' ').map(String::from));
        let expected = ["-Clink-arg=-a", "-Clinker=b", "-Lc", "-lm", "-Clink_args=-d"];
        assert_eq!(super::among(&flags), expected);
    }
}
