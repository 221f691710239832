//! The Rust types of columns and rows.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::Emitter;
use crate::ir::{Column, CompositeKind, FloatType, Type};

/// The longest tuple that the runtime knows as a row. A longer row is a tuple of such tuples.
const LONGEST_TUPLE: usize = 24;

/// The name of a number type or of `bool`.
pub(super) fn scalar_name(ty: Type) -> Option<String> {
    match ty {
        Type::Int(int) => Some(int.rust_name()),
        Type::Float(FloatType::F32) => Some("f32".to_owned()),
        Type::Float(FloatType::F64) => Some("f64".to_owned()),
        Type::Bool => Some("bool".to_owned()),
        Type::Symbol | Type::Composite(_) | Type::Foreign(_) => None,
    }
}

/// One item as itself, and any other number of them as a tuple.
pub(super) fn tuple(items: Vec<TokenStream>) -> TokenStream {
    match &items[..] {
        [item] => item.clone(),
        _ if items.len() <= LONGEST_TUPLE => quote!((#(#items),*)),
        _ => tuple(items.chunks(LONGEST_TUPLE).map(|chunk| tuple(chunk.to_vec())).collect()),
    }
}

impl Emitter<'_> {
    /// The type of a value that borrows nothing.
    pub(super) fn owned_type(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Symbol => quote!(::std::string::String),
            Type::Foreign(foreign) => {
                self.user_tokens(&self.plan.program.foreign_types[foreign].code)
            }
            Type::Composite(composite) => {
                let name = &self.composite_names[composite];
                match self.plan.program.composites[composite].kind {
                    CompositeKind::Record => quote!(::core::option::Option<#name>),
                    CompositeKind::Adt => quote!(#name),
                }
            }
            _ => scalar_name(ty).map(|name| format_ident!("{name}")).to_token_stream(),
        }
    }

    /// The type of a value in a row, borrowed for `lifetime` where it is borrowed.
    pub(super) fn value_type(&self, ty: Type, lifetime: &TokenStream) -> TokenStream {
        let owned = self.owned_type(ty);
        match ty {
            Type::Symbol => quote!(&#lifetime str),
            Type::Foreign(_) => quote!(&#lifetime #owned),
            _ => owned,
        }
    }

    /// The `backfix::Row` that describes one column.
    pub(super) fn column_description(&self, ty: Type) -> TokenStream {
        let owned = self.owned_type(ty);
        match ty {
            Type::Symbol => quote!(::backfix::Symbol),
            Type::Foreign(_) => quote!(::backfix::Foreign<#owned>),
            Type::Composite(composite)
                if self.plan.program.composites[composite].kind == CompositeKind::Record =>
            {
                let name = &self.composite_names[composite];
                quote!(::backfix::Record<#name>)
            }
            _ => owned,
        }
    }

    /// The `backfix::Row` that describes `columns`.
    pub(super) fn row_description(&self, columns: &[Column]) -> TokenStream {
        tuple(columns.iter().map(|column| self.column_description(column.ty)).collect())
    }
}
