//! The functions of all compiled orders.
//!
//! A function is handed its tables at run time, so orders with the same steps share one.

use backfix_plan::{Join, Names, Order, Stratum};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::emit::Emitter;
use crate::emit::names::snake_case;
use crate::plan::Procedure;

/// The functions, in the order of their numbers.
#[derive(Default)]
pub struct Functions {
    pub names: Vec<Ident>,
    pub items: TokenStream,
}

impl Emitter<'_> {
    pub fn join_functions(&self) -> Functions {
        let mut functions = Functions::default();
        for procedure in self.plan.catalog.procedures() {
            for join in self.plan.strata(procedure).iter().flat_map(Stratum::all_joins) {
                for compiled in &join.compiled {
                    if compiled.function == functions.names.len() {
                        self.add_function(procedure, join, &compiled.order, &mut functions);
                    }
                }
            }
        }
        functions
    }

    /// The function is named after the first join that needs it.
    fn add_function(
        &self,
        procedure: Procedure,
        join: &Join,
        order: &Order,
        functions: &mut Functions,
    ) {
        let rule = &self.plan.schedule.rules[join.rule];
        let names = self.plan.names(procedure);
        let head = snake_case(names.relation(rule.head.source.relation));
        let name = format_ident!("derive_{head}_{}", functions.names.len());
        let (file, line) = self.file_and_line(self.plan.sites[rule.site].span);
        let followed = rule.followed(join.driver).map(|relation| names.relation(relation));
        let following = followed.map(|relation| format!(", for what is new in `{relation}`"));
        let doc = format!(" The rule at {file}:{line}{}.", following.unwrap_or_default());
        let body = self.join_body(rule, order, names);
        functions.items.extend(quote! {
            #[doc = #doc]
            fn #name(join: &mut rt::Join<'_>, scratch: &mut rt::Scratch) { #body }
        });
        functions.names.push(name);
    }
}
