# A Ray cluster on machines that you can reach by SSH. Fill in the four values in capitals, and then, in this folder:
#     ray up cluster.yaml
# Each machine needs Python 3.11 to 3.14 as `python3` (the same minor version on all), with venv, and rsync.
# This file needs Ray 2.61. docs/cluster.md is the guide.
cluster_name: niching

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_ADDRESSES]

auth:
  ssh_user: USER_NAME
  # Ray copies this key to the head, which logs in to the workers with it. Make one for the purpose.
  ssh_private_key: PRIVATE_KEY_PATH

# `ray up` copies ~/.ray/auth_token to every node, and creates it first if there is none.
auth_mode: token

file_mounts:
  ~/niching: .
rsync_exclude: [.git, .venv*, __pycache__, .*_cache, results]

setup_commands:
  - python3 -m venv ~/niching-venv
  # `ray exec`, `ray attach` and `ray down` find their commands through ~/.bashrc.
  - grep -qs niching-venv ~/.bashrc || echo 'PATH=~/niching-venv/bin:$PATH' >> ~/.bashrc

# The head chooses the versions. The workers get its copy of ~/niching, and install exactly the same ones.
head_setup_commands:
  - ~/niching-venv/bin/pip install --quiet ~/niching
  - ~/niching-venv/bin/pip freeze --exclude niching > ~/niching/head-versions.txt

worker_setup_commands:
  - ~/niching-venv/bin/pip install --quiet --requirement ~/niching/head-versions.txt ~/niching

# Ray asks the clouds' metadata addresses where it is unless the head has ~/ray_bootstrap_config.yaml, which `ray up`
# writes. Without the empty URL, it would tell Ray's makers that usage statistics are off.
# Ray's newer autoscaler starts one worker too few with this provider. Without the match level, Ray would refuse a
# node whose Python has another patch version.
# Each node uses the address at which SSH reached it. `ray stop` ends every Ray process on the machine.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n $(ulimit -Hn);
    RAY_USAGE_STATS_REPORT_URL= RAY_enable_autoscaler_v2=0 RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL=minor
    ray start --head --port=6379 --node-ip-address=$(echo $SSH_CONNECTION | cut -d' ' -f3)
    --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats --include-dashboard=false

worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n $(ulimit -Hn);
    RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL=minor
    ray start --address=$RAY_HEAD_IP:6379 --node-ip-address=$(echo $SSH_CONNECTION | cut -d' ' -f3)
    --disable-usage-stats
