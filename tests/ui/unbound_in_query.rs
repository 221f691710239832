backfix::datalog! {
    pub struct Rules;
    .decl below(low: number, high: number)
    below(low, high) :- low < high.
    .query smaller(high) -> (low) :- below(low, high).
}

fn main() {}
