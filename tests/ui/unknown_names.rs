backfix::datalog! {
    pub struct Rules;
    .decl edge(from: number, to: number)
    .decl label(text: symbl)
    edge(x, z) :- edge(x, y), egde(y, z).
}

fn main() {
    // The faulty program causes no errors here.
    let mut rules = Rules::new();
    rules.insert_edge(1, 2);
    let _: RulesResults<'_> = rules.run().unwrap();
}
