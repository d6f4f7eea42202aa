//! Runners and clients on an in-process hub.
#![cfg(test)]
#![allow(dead_code, unreachable_pub)]

use openlcb_net::{Client, Hub, Runner, Wire};

pub fn runner(hub: &Hub) -> Runner {
    let (near, far) = Wire::pair();
    hub.attach(far);
    Runner::spawn(near)
}

pub async fn client(hub: &Hub) -> Client {
    Client::builder().join(&runner(hub)).await.unwrap()
}
