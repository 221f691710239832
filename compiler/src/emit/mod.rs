//! Writes a plan down as Rust. Nothing is decided here.

mod composites;
mod domains;
mod expression;
mod features;
mod ground;
mod interface;
mod join;
mod names;
mod relations;
mod schedule;
mod statements;
mod types;
mod user_code;

use std::{panic, thread};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

pub(crate) use names::camel_case;

use crate::ids::Id;
use crate::plan::Plan;
use crate::source::{Sources, Span};

/// The struct that a library gets, as its user declared it.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Its attributes and doc comments.
    pub attributes: TokenStream,
    /// Its visibility, which the other generated types share.
    pub visibility: TokenStream,
    /// Its name, which the other generated types start with.
    pub name: Ident,
}

impl Declaration {
    /// `pub struct Program;`, for showing a library that nobody has declared.
    pub fn placeholder() -> Self {
        Self {
            attributes: TokenStream::new(),
            visibility: quote!(pub),
            name: quote::format_ident!("Program"),
        }
    }
}

/// Where the rules came from, for profiles and for rustc's errors about the user's own Rust.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    /// The program's files.
    pub sources: &'a Sources,
    /// The tokens that a piece of source stands for, if it came from a macro's input.
    pub tokens_at: &'a dyn Fn(Span) -> Option<Written>,
}

/// A piece of a macro's input.
#[derive(Clone, Debug)]
pub struct Written {
    /// Where rustc can point.
    pub span: proc_macro2::Span,
    /// The Rust file.
    pub file: String,
    /// The line in that file, counted from 1.
    pub line: usize,
}

impl<'a> Origin<'a> {
    /// For rules that were read from files.
    pub fn files(sources: &'a Sources) -> Self {
        Self { sources, tokens_at: &|_| None }
    }
}

/// The items that make `plan` a typed struct in the user's crate.
pub fn library(plan: &Plan, origin: Origin<'_>, declaration: &Declaration) -> TokenStream {
    let emitter = Emitter::new(plan, origin, Some(declaration));
    let (types, conversions) =
        (emitter.composite_types(&declaration.visibility), emitter.composite_conversions());
    let (structs, methods) = (emitter.structs(declaration), emitter.methods(declaration));
    let (user_code, plan, lints) = (emitter.user_code(), emitter.plan_static(), lints());
    let items = emitter.guard_features(quote!(#methods #conversions #user_code #plan));
    quote! {
        #structs
        #types
        #lints
        const _: () = { #items };
    }
}

/// A whole crate whose `main` runs `plan` from the command line.
pub fn executable(plan: &Plan, origin: Origin<'_>) -> TokenStream {
    let emitter = Emitter::new(plan, origin, None);
    let files = plan
        .program
        .rust_files
        .iter()
        .map(|path| std::path::absolute(path).unwrap_or_else(|_| path.clone()));
    let files = files.map(|path| path.to_string_lossy().into_owned());
    // Only the user's functions ever see a composite value whole.
    let mut types = TokenStream::new();
    if !plan.program.functors.is_empty() {
        types.extend([emitter.composite_types(&quote!(pub)), emitter.composite_conversions()]);
    }
    let (user_code, plan) = (emitter.user_code(), emitter.plan_static());
    quote! {
        #![forbid(unsafe_code)]
        #![allow(warnings)]

        #(include!(#files);)*

        fn main() -> ::std::process::ExitCode {
            ::backfix::__private::main(&__PLAN)
        }

        #types
        #user_code
        #plan
    }
}

/// `tokens`, which are items, laid out as rustfmt would.
pub fn format(tokens: TokenStream) -> String {
    // Unoptimized, `syn` needs megabytes of stack for the deepest terms that rules may have.
    const STACK: usize = 64 << 20;
    let code = tokens.to_string();
    let lay_out =
        || prettyplease::unparse(&syn::parse_file(&code).expect("the emitter writes valid items"));
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK).spawn_scoped(scope, lay_out) {
            Ok(worker) => worker.join().unwrap_or_else(|fault| panic::resume_unwind(fault)),
            Err(_) => lay_out(),
        }
    })
}

/// Lints about style and naming would only blame the user for the names in the rules.
fn lints() -> TokenStream {
    quote! {
        #[allow(dead_code, unused, non_snake_case, non_camel_case_types)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
    }
}

/// What all parts of the emitter need.
struct Emitter<'a> {
    plan: &'a Plan,
    origin: Origin<'a>,
    composite_names: crate::ids::IdVec<crate::ir::CompositeId, Ident>,
}

impl<'a> Emitter<'a> {
    fn new(plan: &'a Plan, origin: Origin<'a>, declaration: Option<&Declaration>) -> Self {
        let composite_names = composites::names(&plan.program, declaration);
        Self { plan, origin, composite_names }
    }
}

/// `number` without a type suffix.
fn literal(number: usize) -> Literal {
    Literal::usize_unsuffixed(number)
}

/// The position that `id` stands for, as a literal.
fn position(id: impl Id) -> Literal {
    literal(id.index())
}

/// `&[a, b, ...]`.
fn slice(items: impl IntoIterator<Item = impl quote::ToTokens>) -> TokenStream {
    let items = items.into_iter();
    quote!(&[#(#items),*])
}

/// `&[1, 2, ...]`.
fn numbers<'n>(numbers: impl IntoIterator<Item = &'n usize>) -> TokenStream {
    slice(numbers.into_iter().copied().map(literal))
}

/// `Some(value)` or `None`.
fn option(value: Option<impl quote::ToTokens>) -> TokenStream {
    value.map_or(quote!(None), |value| quote!(Some(#value)))
}
