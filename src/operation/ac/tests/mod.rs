mod dispatch;
mod power_flow;
mod soundness;
