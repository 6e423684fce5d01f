use lola_theory::{List, Value};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn ints(values: &[i64]) -> List {
    values.iter().copied().map(Value::Int).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(150)
    })]

    #[test]
    fn a_list_behaves_as_a_vector(
        steps in vec((0..8, prop_oneof![0..4usize, 0..150usize, 0..3000usize]), 1..25),
    ) {
        let (mut list, mut model) = (ints(&[]), Vec::new());
        for (kind, n) in steps {
            let fresh: Vec<i64> = (0..n as i64).map(|it| it + model.len() as i64).collect();
            let (before, kept) = (list.clone(), model.clone());
            let (length, rest) = (model.len(), model.len().saturating_sub(n));
            (list, model) = match kind {
                0 => (list.push(Value::Int(-1)), [&model[..], &[-1]].concat()),
                1 => (list.concat(&ints(&fresh)), [model, fresh].concat()),
                2 => (ints(&fresh).concat(&list), [fresh, model].concat()),
                3 => (list.skip(n), model[n.min(length)..].to_vec()),
                4 => (list.take(n), model[..n.min(length)].to_vec()),
                5 => (list.take(rest), model[..rest].to_vec()),
                _ if length < 10_000 => (list.concat(&list), model.repeat(2)),
                _ => continue,
            };
            prop_assert!(list.iter().eq(ints(&model).iter()));
            prop_assert!(list.iter().rev().eq(ints(&model).iter().rev()));
            prop_assert_eq!(list.iter().len(), model.len());
            prop_assert_eq!(list.get(n).cloned(), model.get(n).copied().map(Value::Int));
            prop_assert!(before.iter().eq(ints(&kept).iter()));
        }
    }
}

#[test]
fn a_queue_fed_in_long_pieces_stays_sound() {
    let piece =
        |from: i64| ints(&(from..from + 99).collect::<Vec<_>>()).push(Value::Int(from + 99));
    let mut queue: List = (0..1000).map(Value::Int).collect();
    for round in 0..3000 {
        queue = queue.concat(&piece(1000 + round * 100)).skip(100);
        assert_eq!(queue.get(500), Some(&Value::Int(600 + round * 100)));
    }
    assert!(queue.iter().cloned().eq((300_000..301_000).map(Value::Int)));
}
