#!/usr/bin/env bash
# Runs a command beside a two-node SLURM of its own, which only has a loopback interface in a network
# namespace of its own. Needs root.
set -euo pipefail
if [[ -z ${LAPLEARN_PRIVATE_NETWORK:-} ]]; then
  LAPLEARN_PRIVATE_NETWORK=1 exec unshare --net "$0" "$@"
fi
ip link set lo up
# Name lookup fails unless some address besides 127.0.0.1 is up.
ip address add 127.0.0.2/8 dev lo

# The folder is fresh, since slurmctld kills whatever an old pid file names.
home=$(mktemp -d)
chmod 755 "$home"
mkdir "$home"/{state,spool-one,spool-two,tmp-one,tmp-two,mpi}
daemons=()
stop() {
  local status=$?
  ((status == 0)) || tail -n 15 "$home"/*.log >&2 || :
  timeout 10 scancel --user=root 2>/dev/null || :
  for _ in {1..50}; do
    [[ -n $(timeout 5 squeue --noheader --states=RUNNING,COMPLETING 2>/dev/null) ]] || break
    sleep 0.2
  done
  kill "${daemons[@]}" 2>/dev/null || :
  wait
  rm -rf "$home"
}
trap stop EXIT

export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=laplearn
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$home/munge.socket,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$home/state
SlurmctldPidFile=$home/controller.pid
SlurmctldLogFile=$home/controller.log
SlurmdPidFile=$home/%n.pid
SlurmdLogFile=$home/%n.log
SlurmdSpoolDir=$home/spool-%n
TmpFS=$home/tmp-%n
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=2
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
MailProg=/bin/true
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=2 RealMemory=4000
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002 CPUs=2 RealMemory=4000
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
PartitionName=DEFAULT Nodes=one,two State=UP
PartitionName=main Default=YES GraceTime=600
PartitionName=abrupt GraceTime=0
PartitionName=cancelling GraceTime=600 PreemptMode=CANCEL
PartitionName=urgent PriorityTier=2 PreemptMode=OFF
END

await() {
  for _ in {1..150}; do
    "$@" && return
    sleep 0.2
  done
  echo "private_slurm: gave up waiting for: $*" >&2
  return 1
}
nodes_are_idle() {
  [[ $(sinfo --noheader --states=idle --responding --format=%D 2>/dev/null) == 2 ]]
}

(umask 077 && head -c 128 /dev/urandom >"$home/munge.key")
munged --foreground --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
  --pid-file="$home/munge.pid" --seed-file="$home/munge.seed" 2>"$home/munge.log" &
daemons+=($!)
await test -S "$home/munge.socket"
slurmctld -D -c >/dev/null 2>&1 &
daemons+=($!)
for node in one two; do
  slurmd -D -N "$node" >/dev/null 2>&1 &
  daemons+=($!)
done
await nodes_are_idle

# Shared memory crashes between two nodes that are really one machine.
export OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_pml=ob1
export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_mpi_yield_when_idle=1
# Runs that share this folder can remove it under each other, and other tests may be running.
export OMPI_MCA_orte_tmpdir_base=$home/mpi
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
"$@"
