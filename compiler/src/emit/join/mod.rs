//! The loops of one join.

mod fold;
mod functions;
mod loops;
mod sets;
mod steps;

use backfix_plan::{Fold, Index, Names, Operand, Order, ReadId, Rule, SetId, Slot, Step, VarId};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

pub(super) use functions::Functions;

use super::names::snake_case;
use super::{Emitter, position};
use crate::ids::Id;
use crate::plan::ProcedureNames;

/// A place in a join's function where steps are written.
#[derive(Clone)]
pub(super) struct Block<'a> {
    pub(super) emitter: &'a Emitter<'a>,
    rule: &'a Rule,
    order: &'a Order,
    names: ProcedureNames<'a>,
    /// Gives up on the current binding.
    pub(super) fail: TokenStream,
    /// How many labelled blocks are around.
    depth: usize,
    /// The aggregate that is being accumulated.
    fold: Option<&'a Fold>,
}

impl Emitter<'_> {
    /// The statements of the function for `order`.
    fn join_body(&self, rule: &Rule, order: &Order, names: ProcedureNames<'_>) -> TokenStream {
        let block =
            Block { emitter: self, rule, order, names, fail: quote!(return), depth: 0, fold: None };
        let tables =
            order.reads.iter().filter(|(_, read)| !matches!(read.index, Index::Sorted { .. }));
        let tables = tables.map(|(read, _)| {
            let (name, position) = (block.table(read), position(read));
            quote!(let #name = join.table(#position);)
        });
        let pool = |pool: TokenStream, len: usize, name: fn(Slot) -> Ident| {
            let names = (0..len).map(name);
            (len > 0).then(|| quote!(let [#(#names),*] = scratch.#pool.take();))
        };
        let pools = [
            pool(quote!(buffers), order.scratch.buffers, buffer),
            pool(quote!(unions), order.scratch.unions, union),
            pool(quote!(pins), order.scratch.pins, pin),
            pool(quote!(memos), order.scratch.memos, memo),
        ];
        let steps = block.steps(&order.steps);
        quote!(#(#tables)* #(#pools)* #steps)
    }
}

impl<'a> Block<'a> {
    fn steps(&self, steps: &'a [Step]) -> TokenStream {
        let mut code = TokenStream::new();
        for (index, step) in steps.iter().enumerate() {
            if let Some(at) = step.as_loop() {
                code.extend(self.open_loop(at, step, &steps[index + 1..]));
                break;
            }
            code.extend(self.step(step));
        }
        code
    }

    /// The body of a loop inside this block.
    fn looping(&self) -> Self {
        Self { fail: quote!(continue), ..self.clone() }
    }

    /// A labelled block inside this one. A step that fails leaves it with `outcome`.
    fn labelled(&self, outcome: &TokenStream) -> (Lifetime, Self) {
        let label = label(self.depth + 1);
        let inner =
            Self { fail: quote!(break #label #outcome), depth: self.depth + 1, ..self.clone() };
        (label, inner)
    }

    /// Fails unless `condition` is as `expected`.
    fn require(&self, condition: &TokenStream, expected: bool) -> TokenStream {
        let (fail, not) = (&self.fail, expected.then(|| quote!(!)));
        quote!(if #not #condition { #fail; })
    }

    /// Binds `var` to what `option` holds, or fails.
    pub(super) fn bind_some(&self, var: &Ident, option: &TokenStream) -> TokenStream {
        let fail = &self.fail;
        quote!(let Some(#var) = #option else { #fail };)
    }

    pub(super) fn variable(&self, var: VarId) -> Ident {
        let name = self.rule.variables.values().nth(var.index()).map_or("found", String::as_str);
        format_ident!("{}_{}", snake_case(name), var.index())
    }

    pub(super) fn operand(&self, id: Operand) -> TokenStream {
        match id {
            Operand::Var(var) => {
                let var = self.variable(var);
                quote!(#var)
            }
            Operand::Id(id) => {
                let id = Literal::u32_suffixed(id);
                quote!(#id)
            }
        }
    }

    /// `&[a, b, ...]`.
    fn key(&self, ids: &[Operand]) -> TokenStream {
        super::slice(ids.iter().map(|&id| self.operand(id)))
    }

    fn table(&self, id: ReadId) -> Ident {
        let read = &self.order.reads[id];
        let relation = snake_case(self.names.relation(read.source.relation));
        let age =
            read.source.version.adjective().map(|word| format!("{word}_")).unwrap_or_default();
        let kind = if let Index::Table(_) = read.index { "table" } else { "index" };
        format_ident!("{age}{relation}_{kind}{}", id.index())
    }
}

fn label(depth: usize) -> Lifetime {
    Lifetime::new(&format!("'block{depth}"), Span::call_site())
}

fn set(set: SetId) -> Ident {
    format_ident!("set{}", set.index())
}

fn buffer(slot: Slot) -> Ident {
    format_ident!("buffer{slot}")
}

fn union(slot: Slot) -> Ident {
    format_ident!("union{slot}")
}

fn pin(slot: Slot) -> Ident {
    format_ident!("pin{slot}")
}

fn memo(slot: Slot) -> Ident {
    format_ident!("memo{slot}")
}
