use std::collections::BTreeMap;

use lola::{ErrorKind, Firing, Monitor, Spec};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{assert_mentions, take_verdicts};

fn monitor(text: &str) -> Monitor {
    Spec::compile(text).unwrap().monitor()
}

#[test]
fn verdicts_and_firings_come_as_they_are_decided() {
    #[derive(Serialize)]
    struct Event {
        request: bool,
        reply: bool,
        ignored: u8,
    }
    let mut monitor = monitor(
        r#"input request: bool
           input reply: bool
           output served = request -> reply[0..1].any()
           trigger !served "lost {instant}""#,
    );
    monitor.push(&Event { request: true, reply: false, ignored: 1 }).unwrap();
    assert_eq!((monitor.verdicts().count(), monitor.firings().count()), (0, 0));
    monitor.push(&BTreeMap::from([("request", false), ("reply", false)])).unwrap();
    monitor.push(&json!({ "request": true, "reply": true })).unwrap();
    monitor.push_json(r#"{"reply": false, "request": true}"#).unwrap();
    monitor.end().unwrap();

    let verdicts =
        monitor.verdicts().map(|it| (it.instant(), it.value().unwrap(), it.decided_at()));
    assert_eq!(
        verdicts.collect::<Vec<_>>(),
        [(0, false, Some(1)), (1, true, Some(1)), (2, true, Some(2)), (3, false, None)]
    );
    let firings: Vec<Firing> = monitor.firings().collect();
    let firings = firings.iter().map(|it| (it.instant(), it.message(), it.is_at_end()));
    assert_eq!(firings.collect::<Vec<_>>(), [(0, "lost 0", false), (3, "lost 3", true)]);
    assert_eq!((monitor.verdicts().count(), monitor.firings().count()), (0, 0));
    assert_eq!(monitor.push_json("{}").unwrap_err().kind(), ErrorKind::Ended);
}

#[test]
fn values_pass_through_serde() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Order {
        Idle,
        Move { to: (f64, Option<i32>) },
    }
    let mut monitor = monitor(
        "enum Order { Idle, Move { to: (float, Option<int>) } }
         input orders: List<Order>
         output same = orders",
    );
    let orders = vec![Order::Idle, Order::Move { to: (1.0, None) }];
    monitor.push(&BTreeMap::from([("orders", &orders)])).unwrap();
    let verdict = monitor.verdicts().next().unwrap();
    assert_eq!(verdict.value::<Vec<Order>>(), Ok(orders));
    assert_eq!(verdict.json().unwrap(), r#"["Idle",{"Move":{"to":[1.0,null]}}]"#);
    assert_mentions(format!("{verdict:?}"), &["same", "Idle"]);
    assert_eq!(verdict.value::<bool>().unwrap_err().kind(), ErrorKind::Value);
}

#[test]
fn a_clone_is_a_snapshot_that_another_thread_can_take() {
    let mut monitor = monitor("input x: int\noutput sum = sum[-1, 0] + x");
    monitor.push_json(r#"{"x": 1}"#).unwrap();
    let mut copy = monitor.clone();
    let thread = std::thread::spawn(move || {
        copy.push_json(r#"{"x": 10}"#).unwrap();
        take_verdicts(&mut copy)
    });
    monitor.push_json(r#"{"x": 2}"#).unwrap();
    assert_eq!(take_verdicts(&mut monitor), ["sum[0] = 1", "sum[1] = 3"]);
    assert_eq!(thread.join().unwrap(), ["sum[0] = 1", "sum[1] = 11"]);
}

#[test]
fn a_monitor_goes_on_after_a_bad_event_but_not_after_a_fault() {
    let mut monitor = monitor("input parts: int\noutput share = 6 / parts");
    let error = monitor.push_json(r#"{"parts": "two"}"#).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Event);
    assert_mentions(error, &["parts"]);
    monitor.push_json(r#"{"parts": 2}"#).unwrap();

    let error = monitor.push_json(r#"{"parts": 0}"#).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Fault);
    assert_mentions(error, &["spec.lola:2:", "share", "instant 1"]);
    assert_eq!(monitor.push_json(r#"{"parts": 3}"#).unwrap_err().kind(), ErrorKind::Fault);
    assert_eq!(take_verdicts(&mut monitor), ["share[0] = 3"]);
}
