//! Splits the macro's input into the struct's declaration and the rules.

use backfix_compiler::__private::emit::Declaration;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Token, Visibility};

/// What the user wrote.
pub struct Input {
    /// `pub struct Name;`, with its attributes.
    pub declaration: Declaration,
    /// Its `#[allow(..)]` attributes, which hold for the rules too.
    pub allowances: Vec<Attribute>,
    /// All that follows.
    pub rules: TokenStream,
}

impl Parse for Input {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse::<Visibility>()?.to_token_stream();
        if input.parse::<Token![struct]>().is_err() {
            return Err(input.error("expected the program's name first, as in `pub struct Name;`"));
        }
        let name = input.parse()?;
        input.parse::<Token![;]>()?;
        let declaration = Declaration { attributes: quote!(#(#attributes)*), visibility, name };
        let allowances = attributes.into_iter().filter(|it| it.path().is_ident("allow")).collect();
        Ok(Self { declaration, allowances, rules: input.parse()? })
    }
}
