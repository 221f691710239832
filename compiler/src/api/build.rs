//! Compiles rules from a build script.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use proc_macro2::Ident;
use quote::{ToTokens, quote};

use super::{Error, Program, write_file};
use crate::diagnostic::Diagnostic;
use crate::emit::{self, Declaration, Origin};
use crate::pipeline::Product;
use crate::sql::Dialect;
use crate::syntax::LoadOptions;

/// From a build script, compiles the rules at `path` into a public struct.
///
/// `src/air_routes.dl` becomes `pub struct AirRoutes` in `$OUT_DIR/air_routes.rs`. [`Build`] offers
/// other names. The crate takes it in with `include!(concat!(env!("OUT_DIR"), "/air_routes.rs"));`.
///
/// ```no_run
/// fn main() -> Result<(), backfix_compiler::Error> {
///     backfix_compiler::build("src/air_routes.dl")
/// }
/// ```
///
/// # Errors
///
/// As [`Build::compile`].
pub fn build(path: impl AsRef<Path>) -> Result<(), Error> {
    Build::new(path).compile()
}

/// Compiles rules from a build script, with choices that [`build`] does not offer.
///
/// ```no_run
/// backfix_compiler::Build::new("rules/main.dl").name("Policy").visibility("pub(crate)").compile()?;
/// # Ok::<(), backfix_compiler::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `compile` is called"]
pub struct Build {
    path: PathBuf,
    options: LoadOptions,
    sample: Option<PathBuf>,
    name: Option<String>,
    visibility: String,
    output: Option<PathBuf>,
    statements: Vec<(String, Dialect)>,
}

impl Build {
    /// A build of the rules at `path`.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref().to_owned();
        Self {
            path,
            options: LoadOptions::new(),
            sample: None,
            name: None,
            visibility: "pub".to_owned(),
            output: None,
            statements: Vec::new(),
        }
    }

    /// Defines a macro of the C preprocessor, as Soufflé's `-M name=value` does.
    pub fn define(self, name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { options: self.options.define(name, value), ..self }
    }

    /// Adds a folder in which `#include` and `.include` look, as Soufflé's `-I` does.
    pub fn include_folder(self, folder: impl AsRef<Path>) -> Self {
        Self { options: self.options.include_folder(folder), ..self }
    }

    /// Gives `number`, `unsigned` and `float` 32 or 64 `bits`, as `.pragma "word"` does.
    pub fn word_size(self, bits: u32) -> Self {
        Self { options: self.options.word_size(bits), ..self }
    }

    /// Compiles the join orders in a file that `backfix build --save-sample` wrote. It takes the
    /// place of any that `.pragma "sample"` names, and changes only the speed.
    pub fn sample(self, path: impl AsRef<Path>) -> Self {
        let options = self.options.ignoring_sample_pragma();
        Self { options, sample: Some(path.as_ref().to_owned()), ..self }
    }

    /// Names the struct. The default is the file's stem in camel case.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Sets the visibility of the generated types, such as `"pub(crate)"`, or `""` for private.
    /// The default is `"pub"`.
    pub fn visibility(self, visibility: impl Into<String>) -> Self {
        Self { visibility: visibility.into(), ..self }
    }

    /// Sets the file to write; a relative path starts at `OUT_DIR`. The default is the name of the
    /// rules' file with the extension `rs`.
    pub fn output(self, path: impl AsRef<Path>) -> Self {
        Self { output: Some(path.as_ref().to_owned()), ..self }
    }

    /// Writes the [statement](Program::sql) of `query` as a `&str` constant, named as the query in
    /// capitals. It may be called for several queries. The file then holds these and no struct.
    pub fn sql(mut self, query: impl Into<String>, dialect: Dialect) -> Self {
        self.statements.push((query.into(), dialect));
        self
    }

    /// Writes the Rust file, unless it is up to date. Tells cargo about warnings, and to run the
    /// script again when a file that was read changes.
    ///
    /// # Errors
    ///
    /// If the program is faulty, a file cannot be read or written, or the name or the visibility is
    /// not Rust.
    pub fn compile(self) -> Result<(), Error> {
        let mut program = Program::load_with(&self.path, &self.options)?;
        if let Some(path) = &self.sample {
            program = program.with_sample(path)?;
        }
        for path in BTreeSet::from_iter(program.sources().files.values().map(|file| &file.path)) {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        for line in program.warnings(false).trim_end().lines() {
            println!("cargo::warning={line}");
        }
        let (declaration, output) = (self.declaration()?, self.output_path()?);
        let items = if self.statements.is_empty() {
            let plan = program.plan(Product::Library)?;
            emit::library(&plan, Origin::files(program.sources()), &declaration)
        } else {
            super::sql::constants(&program, &self.statements, &declaration.visibility)?
        };
        let header = format!("// @generated by Backfix from {:?}. Do not edit.", self.path);
        let text = format!("{header}\n\n{}", emit::format(items));
        // An untouched file spares the crate that includes it a rebuild.
        if fs::read(&output).is_ok_and(|old| old == text.as_bytes()) {
            return Ok(());
        }
        write_file(&output, &text)
    }

    fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn declaration(&self) -> Result<Declaration, Error> {
        let name = self.name.clone().unwrap_or_else(|| emit::camel_case(&self.stem()));
        let name: Ident = syn::parse_str(&name).map_err(|_| {
            Diagnostic::error(format!("`{name}` cannot name a struct"))
                .help("choose another name with `Build::name`")
        })?;
        let visibility: syn::Visibility = syn::parse_str(&self.visibility)
            .map_err(|_| Error::message(format!("`{}` is not a visibility", self.visibility)))?;
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let doc = format!(" The rules of `{file}`, and the facts that they work on.");
        let (attributes, visibility) = (quote!(#[doc = #doc]), visibility.to_token_stream());
        Ok(Declaration { attributes, visibility, name })
    }

    fn output_path(&self) -> Result<PathBuf, Error> {
        let path = self.output.clone().unwrap_or_else(|| format!("{}.rs", self.stem()).into());
        match env::var_os("OUT_DIR") {
            _ if path.is_absolute() => Ok(path),
            Some(folder) => Ok(Path::new(&folder).join(path)),
            None => Err(Diagnostic::error("`OUT_DIR` is not set")
                .help("outside a build script, give `Build::output` an absolute path")
                .into()),
        }
    }
}
