//! Long work that Ctrl-C can stop.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use lola_trace::StopFlag;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

/// Does `work` without the interpreter's lock. Ctrl-C raises its flag, and is then the error.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&StopFlag) -> T + Send,
) -> PyResult<T> {
    let (stop, (done, result)) = (&StopFlag::default(), channel());
    py.detach(move || {
        std::thread::scope(|scope| {
            scope.spawn(move || _ = done.send(work(stop)));
            loop {
                match result.recv_timeout(SIGNAL_CHECK) {
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| stop.raise())?
                    }
                    // The scope passes on the panic that this means.
                    outcome => {
                        return outcome.map_err(|why| PyValueError::new_err(why.to_string()));
                    }
                }
            }
        })
    })
}
