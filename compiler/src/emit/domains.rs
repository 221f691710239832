//! The descriptions of domains.

use backfix_plan::Id;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::names::camel_case;
use super::types::scalar_name;
use super::user_code::foreign_dictionary;
use super::{Emitter, position, slice};
use crate::ir::{Column, CompositeId, CompositeKind, Constant, Constructor, Type};
use crate::plan::{Constants, Domain, DomainId};

/// `&[1, 2, ...]`.
fn ids(ids: &[Id]) -> TokenStream {
    slice(ids.iter().copied().map(Literal::u32_unsuffixed))
}

/// The `Field`s for `columns`, which have these `domains`.
pub(super) fn fields(columns: &[Column], domains: &[DomainId]) -> TokenStream {
    slice(columns.iter().zip(domains).map(|(Column { name, .. }, &domain)| {
        let domain = position(domain);
        quote!(rt::Field { name: #name, domain: #domain })
    }))
}

impl Emitter<'_> {
    pub(super) fn domain(&self, Domain { ty, inline, constants }: &Domain) -> TokenStream {
        let scalar = scalar_name(*ty).map(|name| format_ident!("{}", camel_case(&name)));
        let values = slice(constants.scalars.iter().map(|constant| match constant {
            Constant::Symbol(text) => Literal::string(text),
            number => Literal::u128_unsuffixed(number.bits()),
        }));
        match *ty {
            Type::Symbol => quote!(rt::Domain::Symbols(#values)),
            Type::Composite(composite) => self.composite_domain(composite, constants),
            Type::Foreign(foreign) => {
                let dictionary = foreign_dictionary(foreign);
                quote!(rt::Domain::Foreign(#dictionary))
            }
            _ if *inline => quote!(rt::Domain::Inline(rt::Scalar::#scalar)),
            _ => quote!(rt::Domain::Numbered(rt::Scalar::#scalar, #values)),
        }
    }

    fn composite_domain(&self, composite: CompositeId, constants: &Constants) -> TokenStream {
        let declared = &self.plan.program.composites[composite];
        let variants = slice(declared.variants.iter().enumerate().map(|(variant, declared)| {
            let name = &declared.name;
            let fields = fields(
                &declared.fields,
                &self.plan.domains.fields[&Constructor { composite, variant }],
            );
            quote!(rt::VariantType { name: #name, fields: #fields })
        }));
        let (name, is_record) = (&declared.name, declared.kind == CompositeKind::Record);
        let constants = slice(constants.composites.iter().map(|row| ids(row)));
        quote! {
            rt::Domain::Composite(&rt::CompositeType {
                name: #name, is_record: #is_record, variants: #variants, constants: #constants
            })
        }
    }
}
