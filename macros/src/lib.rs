//! The `datalog!` macro. Use it through the `backfix` crate, which documents it.

mod input;
mod place;
mod report;
mod transcript;

use backfix_compiler::__private::emit::{self, Origin};
use backfix_compiler::__private::pipeline::Product;
use backfix_compiler::__private::source::Sources;
use backfix_compiler::{Error, Program};
use proc_macro2::TokenStream;
use quote::quote;

use input::Input;
use transcript::Transcript;

/// The same grammar serves this macro and `.dl` files.
#[proc_macro]
pub fn datalog(tokens: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(tokens as Input);
    let transcript = Transcript::new(input.rules.clone());
    let items = compile(&transcript, &input);
    items.unwrap_or_else(|error| report::errors(&error, &transcript, &input.declaration)).into()
}

fn compile(transcript: &Transcript, input: &Input) -> Result<TokenStream, Error> {
    let program = Program::parse(&transcript.path, &transcript.text)?;
    let plan = program.plan(Product::Library)?;
    let origin = Origin { sources: program.sources(), tokens_at: &|span| transcript.written(span) };
    let items = emit::library(&plan, origin, &input.declaration);
    let (files, warnings) =
        (track(program.sources()), report::warnings(&program, transcript, input));
    Ok(quote!(#items #files #warnings))
}

/// Items that make rustc, and so cargo, depend on each included file.
fn track(sources: &Sources) -> TokenStream {
    let files = sources.files.values().skip(1);
    let paths = files.filter_map(|file| std::path::absolute(&file.path).ok());
    let paths = paths.map(|path| path.to_string_lossy().into_owned());
    quote!(#(const _: &[u8] = ::core::include_bytes!(#paths);)*)
}
