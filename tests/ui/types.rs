backfix::datalog! {
    pub struct Rules;
    .decl age(years: number)
    .decl name(text: symbol)
    age("ten").
    name(x) :- age(x).
}

fn main() {}
