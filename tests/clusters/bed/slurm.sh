# Starts this host's part of a Slurm with two nodes of two cores. n1 goes first, and controls it.
if [ "$(hostname)" = n1 ]; then
  mkdir slurm
  mungekey --create --keyfile slurm/munge.key
  cat >"$SLURM_CONF" <<END
ClusterName=bed
SlurmctldHost=n1
SlurmUser=root
StateSaveLocation=/run/slurmctld
SlurmdSpoolDir=/run/slurmd
SlurmctldLogFile=/run/slurmctld.log
SlurmdLogFile=/run/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=n[1-2] CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
END
fi
mkdir /run/munge /run/slurmctld /run/slurmd
munged --force --key-file "$PWD/slurm/munge.key" --log-file /run/munge/log --seed-file /run/munge/seed
if [ "$(hostname)" = n1 ]; then
  slurmctld
  until ss -Htln 'sport = 6817' | grep -q .; do sleep 0.01; done
fi
slurmd
