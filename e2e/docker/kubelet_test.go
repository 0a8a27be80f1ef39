package docker

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// object has the fields of a rendered manifest that Docker can act on.
type object struct {
	Kind     string
	Metadata struct{ Name string }
	Data     map[string][]byte
	Spec     struct {
		ServiceName string
		Template    struct{ Spec pod }
		JobTemplate *object
	}
}

type pod struct {
	SecurityContext struct{ RunAsUser, RunAsGroup, FSGroup int }
	Containers      []container
	Volumes         []struct {
		Name   string
		Secret struct {
			SecretName  string
			DefaultMode os.FileMode
		}
	}
}

type container struct {
	name, ip string // in Docker

	Command, Args                 []string
	Env                           []variable
	Ports                         []port
	Resources                     struct{ Requests, Limits map[string]string }
	ReadinessProbe, LivenessProbe probe
	VolumeMounts                  []struct{ Name, MountPath string }
}

type variable struct {
	Name, Value string
	ValueFrom   struct {
		FieldRef         struct{ FieldPath string }
		ResourceFieldRef struct{ Resource string }
	}
}

type port struct {
	Name          string
	ContainerPort int
}

type probe struct {
	HTTPGet struct{ Path, Port, Scheme string }
}

// kubelet runs the pods of the manifests as containers, on a network that has no way out.
type kubelet struct {
	t              *testing.T
	image, network string
	objects        []object
	last           netip.Addr
}

func newKubelet(t *testing.T, image, credentials string, ipv6 bool) *kubelet {
	k := &kubelet{t: t, image: image, network: uniqueName()}
	k.objects = decode[[]object](t, run(t, "go", "run", "-C", "deploy/check", ".", credentials))
	flags, subnet := []string{"network", "create", "--internal", k.network}, ""
	if ipv6 {
		flags, subnet = append(flags, "--ipv6"), fmt.Sprintf("fd57:%x:%x::/64", rand.N(1<<16), rand.N(1<<16))
	} else {
		// A pod's address must be known before it starts, which Docker allows only in a subnet that was
		// asked for. So let it choose a free one, and ask for that.
		run(t, "docker", flags...)
		subnet = run(t, "docker", "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", k.network)
		run(t, "docker", "network", "rm", k.network)
	}
	run(t, "docker", append(flags, "--subnet", subnet)...)
	t.Cleanup(func() { run(t, "docker", "network", "rm", k.network) })
	k.last = netip.MustParsePrefix(subnet).Addr().Next() // the host's
	return k
}

func (k *kubelet) ipFlag() string {
	if k.last.Is6() {
		return "--ip6"
	}
	return "--ip"
}

func (k *kubelet) find(kind, name string) object {
	at := slices.IndexFunc(k.objects, func(o object) bool { return o.Kind == kind && strings.HasPrefix(o.Metadata.Name, name) })
	if at < 0 {
		k.t.Fatalf("the manifests have no %s %s", kind, name)
	}
	return k.objects[at]
}

// start runs one more pod of the workload of a kind.
func (k *kubelet) start(kind string) container {
	workload := k.find(kind, "")
	p := cmp.Or(workload.Spec.JobTemplate, &workload).Spec.Template.Spec
	c := p.Containers[0]
	k.last = k.last.Next()
	c.name, c.ip = uniqueName(), k.last.String()
	args := []string{
		"run", "--detach", "--pull=never", "--name", c.name, "--network", k.network, k.ipFlag(), c.ip,
		"--read-only", "--cap-drop=ALL", "--security-opt=no-new-privileges", "--memory", strings.TrimSuffix(c.Resources.Limits["memory"], "i"),
		"--user", fmt.Sprint(p.SecurityContext.RunAsUser, ":", p.SecurityContext.RunAsGroup), "--group-add", fmt.Sprint(p.SecurityContext.FSGroup),
	}
	if workload.Spec.ServiceName != "" {
		args = append(args, "--network-alias", k.find("Service", workload.Spec.ServiceName).Metadata.Name)
	}
	for _, mount := range c.VolumeMounts {
		args = append(args, "--volume", k.volume(p, mount.Name, mount.MountPath))
	}
	var references []string
	for _, v := range c.Env {
		switch {
		case v.ValueFrom.FieldRef.FieldPath == "status.podIP":
			v.Value = c.ip
		case strings.Contains(v.ValueFrom.FieldRef.FieldPath, "controller-uid"):
			v.Value = c.name
		case v.ValueFrom.ResourceFieldRef.Resource == "requests.cpu":
			v.Value = c.Resources.Requests["cpu"]
		case v.Value == "":
			k.t.Fatalf("cannot supply %+v", v)
		}
		args, references = append(args, "--env", v.Name+"="+v.Value), append(references, "$("+v.Name+")", v.Value)
	}
	args = append(args, k.image)
	for _, word := range slices.Concat(c.Command, c.Args) {
		args = append(args, strings.NewReplacer(references...).Replace(word))
	}
	k.t.Cleanup(func() {
		if k.t.Failed() {
			log, _ := exec.Command("docker", "logs", "--tail=100", c.name).CombinedOutput()
			k.t.Logf("%s at %s:\n%s", kind, c.ip, log)
		}
		run(k.t, "docker", "rm", "--force", "--volumes", c.name)
	})
	run(k.t, "docker", args...)
	return c
}

// volume lays out a Secret with its mode and group. Any other mount gets a new volume.
func (k *kubelet) volume(p pod, name, path string) string {
	for _, v := range p.Volumes {
		if v.Name != name || v.Secret.SecretName == "" {
			continue
		}
		dir := k.t.TempDir()
		must(k.t, os.Chmod(dir, 0o755))
		for file, content := range k.find("Secret", v.Secret.SecretName).Data {
			file = filepath.Join(dir, file)
			must(k.t, os.WriteFile(file, content, v.Secret.DefaultMode), os.Chown(file, 0, p.SecurityContext.FSGroup))
		}
		return dir + ":" + path + ":ro"
	}
	return path
}
