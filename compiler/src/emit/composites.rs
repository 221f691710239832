//! Records and algebraic data types as Rust structs and enums.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::names::{Namespace, camel_case, snake_case};
use super::{Declaration, Emitter, lints, literal};
use crate::ids::IdVec;
use crate::ir::{
    Column, Composite, CompositeId, CompositeKind, Constructor, Program, Type, Variant,
};

/// The Rust name of each composite type: its own, after that of the program's struct.
pub(super) fn names(
    program: &Program,
    declaration: Option<&Declaration>,
) -> IdVec<CompositeId, Ident> {
    let prefix =
        declaration.map(|declaration| declaration.name.unraw().to_string()).unwrap_or_default();
    let reserved = ["Results", "Transaction", "Changes"].map(|suffix| format!("{prefix}{suffix}"));
    let mut names = Namespace::new(&reserved.each_ref().map(String::as_str));
    program
        .composites
        .map(|composite| names.claim(format!("{prefix}{}", camel_case(&composite.name))))
}

/// A field of a generated type.
struct Field<'a> {
    name: Ident,
    column: &'a Column,
    /// Whether it can hold the type that it belongs to.
    is_boxed: bool,
}

impl Emitter<'_> {
    /// The definitions of the types.
    pub(super) fn composite_types(&self, visibility: &TokenStream) -> TokenStream {
        self.visible_composites()
            .map(|(id, composite)| self.composite_type(id, composite, visibility))
            .collect()
    }

    /// Their conversions from and to ids.
    pub(super) fn composite_conversions(&self) -> TokenStream {
        self.visible_composites().map(|(id, composite)| self.conversions(id, composite)).collect()
    }

    fn visible_composites(&self) -> impl Iterator<Item = (CompositeId, &Composite)> {
        let program = &self.plan.program;
        program.composites.iter().filter(|(id, _)| !program.formula_types.contains(id))
    }

    fn composite_type(
        &self,
        id: CompositeId,
        composite: &Composite,
        visibility: &TokenStream,
    ) -> TokenStream {
        let (name, lints, inside) = (&self.composite_names[id], lints(), self.types_inside(id));
        let hashing =
            (!inside.iter().any(|ty| matches!(ty, Type::Float(_)))).then(|| quote!(, Eq, Hash));
        let debugging =
            (!inside.iter().any(|ty| matches!(ty, Type::Foreign(_)))).then(|| quote!(, Debug));
        let doc = super::interface::doc(
            &composite.doc,
            &format!("A value of the type `{}`.", composite.name),
        );
        let fields = |variant, visibility: TokenStream| {
            let fields = self.fields(id, variant).into_iter().map(|field| {
                let (name, ty) = (&field.name, self.field_type(&field));
                let doc = format!(" The field `{}`.", field.column.name);
                quote!(#[doc = #doc] #visibility #name: #ty)
            });
            quote!({ #(#fields),* })
        };
        let definition = match composite.kind {
            CompositeKind::Record => {
                let fields = fields(&composite.variants[Constructor::FIELDS], quote!(pub));
                quote!(struct #name #fields)
            }
            CompositeKind::Adt => {
                let variants = composite.variants.iter().zip(variant_names(composite)).map(
                    |(variant, name)| {
                        let doc = format!(" The branch `${}`.", variant.name);
                        let fields = (!variant.fields.is_empty())
                            .then(|| fields(variant, TokenStream::new()));
                        quote!(#[doc = #doc] #name #fields)
                    },
                );
                quote!(enum #name { #(#variants),* })
            }
        };
        quote! {
            #doc
            #[derive(Clone, PartialEq #hashing #debugging)]
            #lints
            #visibility #definition
        }
    }

    fn conversions(&self, id: CompositeId, composite: &Composite) -> TokenStream {
        let name = &self.composite_names[id];
        let (decode, encode) = match composite.kind {
            CompositeKind::Record => {
                let Conversion { build, pattern, write } =
                    self.conversion(id, &composite.variants[Constructor::FIELDS]);
                (quote!(Self #build), quote!(let Self #pattern = value; #write))
            }
            CompositeKind::Adt => {
                let (mut reads, mut writes) = (Vec::new(), Vec::new());
                for (position, variant) in variant_names(composite).into_iter().enumerate() {
                    let Conversion { build, pattern, write } =
                        self.conversion(id, &composite.variants[position]);
                    let number = literal(position);
                    let selector = if position + 1 == composite.variants.len() {
                        quote!(_)
                    } else {
                        quote!(#number)
                    };
                    reads.push(quote!(#selector => #name::#variant #build));
                    let write = quote!(to.composite(#number, &mut |to| { #write }));
                    writes.push(quote!(#name::#variant #pattern => #write));
                }
                let decode = quote! {
                    let (variant, mut fields) = from.composite();
                    let from = &mut fields;
                    match variant { #(#reads),* }
                };
                (decode, quote!(match value { #(#writes),* }))
            }
        };
        quote! {
            impl ::backfix::Row for #name {
                type Value<'a> = Self;

                fn decode<'a>(from: &mut ::backfix::__private::Decoder<'a, '_>) -> Self { #decode }

                fn encode(value: &Self, to: &mut ::backfix::__private::Encoder<'_>) { #encode }
            }
        }
    }

    fn conversion(&self, id: CompositeId, variant: &Variant) -> Conversion {
        let (mut reads, mut bindings, mut write) = (Vec::new(), Vec::new(), TokenStream::new());
        for (position, Field { name, column, is_boxed }) in
            self.fields(id, variant).into_iter().enumerate()
        {
            let (description, local) =
                (self.column_description(column.ty), format_ident!("field{position}"));
            let (row, new_box) =
                (quote!(<#description as ::backfix::Row>), quote!(::std::boxed::Box::new));
            let read = quote!(#row::decode(from));
            let (read, written) = match (column.ty, self.is_record(column.ty), is_boxed) {
                (Type::Symbol, ..) => {
                    (quote!(#read.into()), quote!(#row::encode(&#local.as_str(), to)))
                }
                (Type::Foreign(_), ..) => {
                    (quote!(::core::clone::Clone::clone(#read)), quote!(#row::encode(&#local, to)))
                }
                (_, true, true) => {
                    (quote!(#read.map(#new_box)), quote!(to.record(#local.as_deref())))
                }
                (_, false, true) => (quote!(#new_box(#read)), quote!(#row::encode(&**#local, to))),
                (_, _, false) => (read, quote!(#row::encode(#local, to))),
            };
            reads.push(quote!(#name: #read));
            bindings.push(quote!(#name: #local));
            write.extend(quote!(#written;));
        }
        Conversion { build: quote!({ #(#reads),* }), pattern: quote!({ #(#bindings),* }), write }
    }

    fn fields<'v>(&self, owner: CompositeId, variant: &'v Variant) -> Vec<Field<'v>> {
        let mut names = Namespace::new(&[]);
        let field = |column: &'v Column| {
            let holds_owner = |inner| self.types_inside(inner).contains(&Type::Composite(owner));
            let is_boxed = matches!(column.ty, Type::Composite(inner) if holds_owner(inner));
            Field { name: names.claim(snake_case(&column.name)), column, is_boxed }
        };
        variant.fields.iter().map(field).collect()
    }

    fn field_type(&self, field: &Field<'_>) -> TokenStream {
        let (Type::Composite(inner), true) = (field.column.ty, field.is_boxed) else {
            return self.owned_type(field.column.ty);
        };
        let name = &self.composite_names[inner];
        let boxed = quote!(::std::boxed::Box<#name>);
        if self.is_record(field.column.ty) { quote!(::core::option::Option<#boxed>) } else { boxed }
    }

    fn is_record(&self, ty: Type) -> bool {
        matches!(ty, Type::Composite(id) if self.plan.program.composites[id].kind == CompositeKind::Record)
    }

    /// The types of the fields of `composite`, at any depth.
    fn types_inside(&self, composite: CompositeId) -> BTreeSet<Type> {
        let (mut found, mut waiting) = (BTreeSet::new(), vec![composite]);
        while let Some(next) = waiting.pop() {
            for field in self.plan.program.composites[next]
                .variants
                .iter()
                .flat_map(|variant| &variant.fields)
            {
                if let (true, Type::Composite(inner)) = (found.insert(field.ty), field.ty) {
                    waiting.push(inner);
                }
            }
        }
        found
    }
}

/// The code for the fields of one variant.
struct Conversion {
    /// Reads them.
    build: TokenStream,
    /// Binds them.
    pattern: TokenStream,
    /// Writes what `pattern` bound.
    write: TokenStream,
}

fn variant_names(composite: &Composite) -> Vec<Ident> {
    let mut names = Namespace::new(&[]);
    let last_part = |name: &str| camel_case(name.rsplit('.').next().unwrap_or(name));
    composite.variants.iter().map(|variant| names.claim(last_part(&variant.name))).collect()
}
