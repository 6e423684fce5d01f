//! From an expression to a kernel, if all its operators have instructions.

use lola_plan::{Expr, ExprId, Op};
use lola_theory::monoid::{max_float, min_float};
use lola_theory::{Native, Repr};
use rustc_hash::FxHashMap;

use super::instructions::{self, logic, number, test};
use super::{Instruction, Kernel};
use crate::Compiler;
use crate::code::FieldAccess;
use crate::operators::truncate;

/// Beyond this the registers leave the cache, and the work on branches not taken adds up.
const MAX_NODES: usize = 200;

struct Builder<'a> {
    compiler: &'a Compiler<'a>,
    instructions: Vec<Instruction>,
    registers: FxHashMap<ExprId, usize>,
    nodes_entered: usize,
}

impl Kernel {
    pub fn new(compiler: &Compiler<'_>, body: ExprId) -> Option<Kernel> {
        let exprs = &compiler.plan.exprs;
        let (root, otherwise) = match &exprs[compiler.resolve(body)] {
            Expr::Op { op: Op::If, args, .. } if compiler.repr(body) == Repr::Boxed => {
                let Expr::Constant(otherwise) = &exprs[args[2]] else { return None };
                (args[0], Some(otherwise.clone()))
            }
            _ => (body, None),
        };
        let (instructions, registers) = Default::default();
        let mut builder = Builder { compiler, instructions, registers, nodes_entered: 0 };
        let result = builder.node(root)?;
        Some(Kernel { instructions: builder.instructions, result, otherwise })
    }
}

impl Builder<'_> {
    fn node(&mut self, id: ExprId) -> Option<usize> {
        let (compiler, id) = (self.compiler, self.compiler.resolve(id));
        if let Some(register) = self.registers.get(&id) {
            return Some(*register);
        }
        self.nodes_entered += 1;
        if compiler.repr(id) == Repr::Boxed || self.nodes_entered > MAX_NODES {
            return None;
        }
        let instruction = match &compiler.plan.exprs[id] {
            Expr::Constant(value) => instructions::constant(value.to_word()),
            Expr::Instant => instructions::instant(),
            Expr::Read { stream, offset, default } => {
                let default = if let Some(it) = default { Some(self.node(*it)?) } else { None };
                instructions::read(compiler.column(*stream), *offset, default)
            }
            Expr::Op { op: Op::UnwrapOr, args, .. } => {
                match &compiler.plan.exprs[compiler.resolve(args[0])] {
                    Expr::Op { op: Op::Some, args, .. } => return self.node(args[0]),
                    Expr::Read { stream, offset: 0, .. } => {
                        instructions::read_or(compiler.column(*stream), self.node(args[1])?)
                    }
                    _ => return None,
                }
            }
            Expr::Op { op: Op::Field { .. }, .. } => {
                let (mut record, mut path) = (id, Vec::new());
                while let Expr::Op { op: Op::Field { tag, index }, ref args, site } =
                    compiler.plan.exprs[record]
                {
                    path.insert(0, FieldAccess { tag, index: index as usize, site });
                    record = compiler.resolve(args[0]);
                }
                let Expr::Read { stream, offset: 0, .. } = compiler.plan.exprs[record] else {
                    return None;
                };
                instructions::read_field(compiler.column(stream), path)
            }
            Expr::Op { op, args, .. } => {
                let operand = compiler.repr(*args.last()?);
                let args = args.iter().map(|arg| self.node(*arg)).collect::<Option<_>>()?;
                operator(op, args, operand)?
            }
            _ => return None,
        };
        self.registers.insert(id, self.instructions.len());
        self.instructions.push(instruction);
        Some(self.instructions.len() - 1)
    }
}

/// `operand` is how the last argument is stored.
fn operator(op: &Op, args: Vec<usize>, operand: Repr) -> Option<Instruction> {
    // A unary operator gets its argument twice.
    let pair = [args[0], args[args.len() - 1]];
    Some(match (op, operand) {
        (Op::If, _) => instructions::select([args[0], args[1], args[2]], operand != Repr::Bool),
        (Op::And, _) => instructions::junction(args, false),
        (Op::Or, _) => instructions::junction(args, true),
        (Op::Not, _) => logic(pair, |a, _| !a),
        (Op::Equal, Repr::Bool) => logic(pair, |a, b| !(a ^ b)),
        (Op::NotEqual, Repr::Bool) => logic(pair, |a, b| a ^ b),
        (Op::BoolToInt, _) => instructions::bool_to_int(args[0]),
        (&Op::Is(tag), _) => test(pair, move |a, _| a == u64::from(tag)),
        (_, Repr::Float) => comparison(op, pair, f64::from_bits).or_else(|| on_floats(op, pair))?,
        (_, Repr::Int | Repr::Tag) => {
            comparison(op, pair, u64::cast_signed).or_else(|| on_ints(op, pair))?
        }
        _ => return None,
    })
}

fn comparison<T: PartialOrd>(
    op: &Op,
    args: [usize; 2],
    decode: impl Fn(u64) -> T + Send + Sync + 'static,
) -> Option<Instruction> {
    let swapped = [args[1], args[0]];
    Some(match op {
        Op::Equal => test(args, move |a, b| decode(a) == decode(b)),
        Op::NotEqual => test(args, move |a, b| decode(a) != decode(b)),
        Op::Less | Op::Greater => {
            test(if *op == Op::Less { args } else { swapped }, move |a, b| decode(a) < decode(b))
        }
        Op::LessEqual | Op::GreaterEqual => {
            let args = if *op == Op::LessEqual { args } else { swapped };
            test(args, move |a, b| decode(a) <= decode(b))
        }
        _ => return None,
    })
}

fn on_floats(op: &Op, args: [usize; 2]) -> Option<Instruction> {
    fn float(args: [usize; 2], f: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Instruction {
        number(args, move |a, b| Some(f(f64::from_bits(a), f64::from_bits(b)).to_bits()))
    }
    Some(match op {
        Op::Add => float(args, |a, b| a + b),
        Op::Subtract => float(args, |a, b| a - b),
        Op::Multiply => float(args, |a, b| a * b),
        Op::Divide => float(args, |a, b| a / b),
        Op::Remainder => float(args, |a, b| a % b),
        Op::Min => float(args, min_float),
        Op::Max => float(args, max_float),
        Op::Negate => float(args, |a, _| -a),
        Op::Abs => float(args, |a, _| a.abs()),
        Op::FloatToInt => number(args, |a, _| truncate(f64::from_bits(a)).map(i64::cast_unsigned)),
        Op::Native(call) => match call.code {
            Native::Float1(apply) => float(args, move |a, _| apply(a)),
            Native::Float2(apply) => float(args, apply),
            Native::General(_) => return None,
        },
        _ => return None,
    })
}

fn on_ints(op: &Op, args: [usize; 2]) -> Option<Instruction> {
    fn int(
        args: [usize; 2],
        apply: impl Fn(i64, i64) -> Option<i64> + Send + Sync + 'static,
    ) -> Instruction {
        number(args, move |a, b| apply(a as i64, b as i64).map(i64::cast_unsigned))
    }
    Some(match op {
        Op::Add => int(args, i64::checked_add),
        Op::Subtract => int(args, i64::checked_sub),
        Op::Multiply => instructions::int_product(args),
        Op::Divide => int(args, i64::checked_div),
        Op::Remainder => int(args, |a, b| (b != 0).then(|| a.wrapping_rem(b))),
        Op::Min => int(args, |a, b| Some(a.min(b))),
        Op::Max => int(args, |a, b| Some(a.max(b))),
        Op::Negate => int(args, |a, _| a.checked_neg()),
        Op::Abs => int(args, |a, _| a.checked_abs()),
        Op::IntToFloat => number(args, |a, _| Some((a as i64 as f64).to_bits())),
        _ => return None,
    })
}
