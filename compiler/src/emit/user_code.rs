//! The user's own Rust types and functions.
//!
//! Each is named in one small item that carries the span of the user's token, so that rustc reports
//! a mismatch there, and once.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::{Emitter, literal};
use crate::ids::Id;
use crate::ir::{Arity, CompositeKind, ForeignId, Functor, FunctorId, RustCode, Type};
use crate::plan::Plan;

/// The function that calls a functor.
pub(super) fn functor_name(functor: FunctorId) -> Ident {
    format_ident!("__functor{}", functor.index())
}

/// The alias of a Rust type.
fn foreign_alias(foreign: ForeignId) -> Ident {
    format_ident!("__Foreign{}", foreign.index())
}

/// The function that orders two values of a Rust type.
pub(super) fn foreign_order(foreign: ForeignId) -> Ident {
    format_ident!("__order{}", foreign.index())
}

/// The function that makes the dictionary of a Rust type.
pub(super) fn foreign_dictionary(foreign: ForeignId) -> Ident {
    format_ident!("__dictionary{}", foreign.index())
}

impl Emitter<'_> {
    /// The items through which the plan reaches the user's code.
    pub(super) fn user_code(&self) -> TokenStream {
        let Plan { program, .. } = self.plan;
        let types = program.foreign_types.ids().map(|foreign| self.foreign_items(foreign));
        let functors =
            program.called_functors().into_iter().map(|id| self.functor(id, &program.functors[id]));
        types.chain(functors).collect()
    }

    /// `code`, at the place where the user wrote it.
    pub(super) fn user_tokens(&self, code: &RustCode) -> TokenStream {
        respan(
            code.text.parse().expect("the checker has parsed the user's Rust"),
            self.span_of(code),
        )
    }

    fn span_of(&self, code: &RustCode) -> Span {
        (self.origin.tokens_at)(code.span).map_or_else(Span::call_site, |written| written.span)
    }

    fn foreign_items(&self, foreign: ForeignId) -> TokenStream {
        let code = &self.plan.program.foreign_types[foreign].code;
        let (span, ty, doc) = (self.span_of(code), self.user_tokens(code), self.provenance(code));
        let (alias, order, dictionary) =
            (foreign_alias(foreign), foreign_order(foreign), foreign_dictionary(foreign));
        let ordering = self.plan.ordered_types.contains(&Type::Foreign(foreign)).then(|| {
            quote_spanned! {span=>
                #doc
                fn #order(__a: &#ty, __b: &#ty) -> ::core::cmp::Ordering {
                    <#ty as ::core::cmp::Ord>::cmp(__a, __b)
                }
            }
        });
        let ordered = ordering.is_some().then(|| quote_spanned!(span=> .ordered_by::<#ty>(#order)));
        quote_spanned! {span=>
            #doc
            type #alias = #ty;
            #doc
            fn #dictionary() -> ::backfix::__private::ForeignDictionary {
                ::backfix::__private::foreign_dictionary!(#ty) #ordered
            }
            #ordering
        }
    }

    fn functor(&self, id: FunctorId, functor: &Functor) -> TokenStream {
        let (span, path, doc) = (
            self.span_of(&functor.code),
            self.user_tokens(&functor.code),
            self.provenance(&functor.code),
        );
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for (position, parameter) in functor.parameters.iter().enumerate() {
            let name = format_ident!("__{position}", span = span);
            let ty = self.value_type(parameter.ty, &TokenStream::new());
            parameters.push(quote!(#name: #ty));
            arguments.push(match parameter.ty {
                Type::Composite(composite) => match self.plan.program.composites[composite].kind {
                    CompositeKind::Record => quote_spanned!(span=> #name.as_ref()),
                    CompositeKind::Adt => quote_spanned!(span=> &#name),
                },
                _ => quote!(#name),
            });
        }
        let (name, one) = (functor_name(id), self.owned_type(functor.result));
        let call = quote_spanned!(span=> #path(#(#arguments),*));
        // A symbol may come as any kind of string, and a record without its `Some`.
        let converts = matches!(functor.result, Type::Symbol | Type::Composite(_));
        let convert = quote_spanned!(span=> ::core::convert::Into::<#one>::into);
        let (result, body) = match functor.arity {
            Arity::One if converts => (one, quote_spanned!(span=> #convert(#call))),
            Arity::One => (one, call),
            Arity::Many => {
                let values = quote_spanned!(span=> ::core::iter::IntoIterator::into_iter(#call));
                let values =
                    if converts { quote_spanned!(span=> #values.map(#convert)) } else { values };
                (quote!(::std::vec::Vec<#one>), quote_spanned!(span=> #values.collect()))
            }
        };
        quote_spanned! {span=>
            #doc
            fn #name(#(#parameters),*) -> #result {
                #body
            }
        }
    }

    /// The functor as the interpreter calls it, on values of any type.
    pub(super) fn interpreted_functor(&self, id: FunctorId) -> TokenStream {
        let Functor { name, parameters, result, arity, .. } = &self.plan.program.functors[id];
        let arguments = parameters.iter().enumerate().map(|(position, parameter)| {
            let position = literal(position);
            let rust = self.local_type(parameter.ty);
            match parameter.ty {
                Type::Symbol => quote!(arguments.symbol(#position)),
                Type::Foreign(_) => quote!(arguments.foreign::<#rust>(#position)),
                Type::Composite(_) => quote!(arguments.composite::<#rust, _>(#position)),
                _ => quote!(arguments.number::<#rust>(#position)),
            }
        });
        let function = functor_name(id);
        let call = quote!(#function(#(#arguments),*));
        let rust = self.local_type(*result);
        let datum = |value: TokenStream| match result {
            Type::Symbol => quote!(rt::Datum::Symbol(::std::borrow::Cow::Owned(#value))),
            Type::Foreign(_) => quote!(rt::Datum::Foreign(::std::boxed::Box::new(#value))),
            Type::Composite(_) => quote!(rt::Datum::composite::<#rust, _>(#value)),
            _ => quote!(rt::Datum::number(#value)),
        };
        match arity {
            Arity::One => {
                let result = datum(call);
                quote!(rt::Functor::One(#name, |arguments| #result))
            }
            Arity::Many => {
                let one = datum(quote!(value));
                quote!(rt::Functor::Many(#name, |arguments| #call.into_iter().map(|value| #one).collect()))
            }
        }
    }

    /// A number type, or how joins name a Rust type or a composite one.
    pub(super) fn local_type(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Foreign(foreign) => foreign_alias(foreign).into_token_stream(),
            _ => self.column_description(ty),
        }
    }

    /// Says in generated files which line of the rules an item comes from.
    fn provenance(&self, code: &RustCode) -> TokenStream {
        let doc = format!(" Declared at {}.", self.origin.sources.locate(code.span));
        quote!(#[doc = #doc])
    }
}

fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let respan_tree = |mut tree: TokenTree| {
        if let TokenTree::Group(group) = &tree {
            tree = Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        tree.set_span(span);
        tree
    };
    tokens.into_iter().map(respan_tree).collect()
}
