//! The descriptions of relations.

use backfix_plan::Shape;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::domains::fields;
use super::{Emitter, literal, numbers, option, slice};
use crate::ir::{Channel, FileFormat, Output, RelationId, Transfer};
use crate::plan::Storage;
use crate::source::Span;

impl Emitter<'_> {
    pub(super) fn relation(&self, id: RelationId) -> TokenStream {
        let relation = &self.plan.program.relations[id];
        let Storage { shape, role, .. } = &self.plan.storage[id];
        let (site, columns) = (
            self.site(id, relation.span),
            fields(&relation.columns, &self.plan.domains.columns[id]),
        );
        let shape = self::shape(*shape);
        let role = format_ident!("{role:?}");
        let inputs = slice(relation.inputs.iter().map(transfer));
        let outputs = slice(relation.outputs.iter().map(|output| match output {
            Output::Size => quote!(rt::Output::Size),
            Output::Tuples(tuples) => {
                let tuples = transfer(tuples);
                quote!(rt::Output::Tuples(#tuples))
            }
        }));
        quote! {
            rt::RelationPlan {
                site: #site,
                columns: #columns,
                shape: #shape,
                role: rt::Role::#role,
                inputs: #inputs,
                outputs: #outputs,
            }
        }
    }

    /// `relation`, as it is declared or derived at `span`.
    pub(super) fn site(&self, relation: RelationId, span: Span) -> TokenStream {
        let name = &self.plan.program.relations[relation].name;
        let (file, line) = self.file_and_line(span);
        let line = literal(line);
        quote!(rt::Site { name: #name, file: #file, line: #line })
    }

    /// Files go by their names alone, so that the code does not depend on where it was built.
    pub(super) fn file_and_line(&self, span: Span) -> (String, usize) {
        if let Some(written) = (self.origin.tokens_at)(span) {
            return (written.file, written.line);
        }
        let location = self.origin.sources.locate(span);
        (
            location.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            location.line,
        )
    }
}

pub(super) fn shape(Shape { arity, set_column }: Shape) -> TokenStream {
    let [arity, set_column] = [arity, set_column].map(literal);
    quote!(rt::Shape { arity: #arity, set_column: #set_column })
}

fn transfer(Transfer { channel, format, compress, is_unused, .. }: &Transfer) -> TokenStream {
    let channel = match channel {
        Channel::File(path) => quote!(File(#path)),
        Channel::Standard => quote!(Standard),
    };
    let format = match format {
        FileFormat::Sqlite { table } => quote!(Sqlite { table: #table }),
        FileFormat::Json { objects } => quote!(Json { objects: #objects }),
        FileFormat::Delimited { delimiter, headers: false, rfc4180: false, columns: None }
            if delimiter == "\t" =>
        {
            quote!(TABS)
        }
        FileFormat::Delimited { delimiter, headers, rfc4180, columns } => {
            let columns = option(columns.as_ref().map(numbers));
            quote! {
                Delimited {
                    delimiter: #delimiter,
                    headers: #headers,
                    rfc4180: #rfc4180,
                    columns: #columns,
                }
            }
        }
    };
    quote! {
        rt::Transfer {
            channel: rt::Channel::#channel,
            format: rt::Format::#format,
            compress: #compress,
            is_unused: #is_unused,
        }
    }
}
