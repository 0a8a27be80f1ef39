package main

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	admission "k8s.io/pod-security-admission/api"
	"k8s.io/pod-security-admission/policy"
)

type manifests []runtime.Object

func strictDecoder(t *testing.T) runtime.Decoder {
	scheme := runtime.NewScheme()
	if err := errors.Join(appsv1.AddToScheme(scheme), batchv1.AddToScheme(scheme), corev1.AddToScheme(scheme),
		autoscalingv2.AddToScheme(scheme), networkingv1.AddToScheme(scheme), policyv1.AddToScheme(scheme)); err != nil {
		t.Fatal(err)
	}
	return serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
}

// credentials has the files that "coord credentials" writes, each holding its own path.
func credentials() fstest.MapFS {
	files := fstest.MapFS{}
	for _, role := range []string{"coordinator", "worker", "client"} {
		for _, name := range []string{"ca.crt", "tls.crt", "tls.key", "gossip.key"} {
			files[role+"/"+name] = &fstest.MapFile{Data: []byte(role + "/" + name)}
		}
	}
	delete(files, "client/gossip.key")
	return files
}

func load(t *testing.T) manifests { return loadWith(t, false) }

func loadWith(t *testing.T, autoscaling bool) (m manifests) {
	objects, err := render(credentials(), autoscaling)
	if err != nil {
		t.Fatal(err)
	}
	decoder := strictDecoder(t)
	for _, text := range objects {
		object, _, err := decoder.Decode(text, nil, nil)
		if err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		misspelt := bytes.Replace(text, []byte(`"metadata":{`), []byte(`"metadata":{"lables":{},`), 1)
		if _, _, err := decoder.Decode(misspelt, nil, nil); !runtime.IsStrictDecodingError(err) {
			t.Fatalf("an unknown field gave %v", err)
		}
		m = append(m, object)
	}
	return m
}

func all[T runtime.Object](m manifests) (found []T) {
	for _, object := range m {
		if typed, ok := object.(T); ok {
			found = append(found, typed)
		}
	}
	return found
}

func only[T runtime.Object](t *testing.T, m manifests) T {
	found := all[T](m)
	if len(found) != 1 {
		t.Fatalf("%T: want one", found)
	}
	return found[0]
}

// pods returns the pod of each role.
func (m manifests) pods(t *testing.T) map[string]corev1.PodTemplateSpec {
	return map[string]corev1.PodTemplateSpec{
		"coordinator": only[*appsv1.StatefulSet](t, m).Spec.Template,
		"worker":      only[*appsv1.Deployment](t, m).Spec.Template,
		"client":      only[*batchv1.CronJob](t, m).Spec.JobTemplate.Spec.Template,
	}
}

// selected names the roles whose pods a selector matches.
func (m manifests) selected(t *testing.T, s *metav1.LabelSelector) string {
	selector, err := metav1.LabelSelectorAsSelector(s)
	if err != nil {
		t.Fatal(err)
	}
	pods := m.pods(t)
	return strings.Join(slices.DeleteFunc(slices.Sorted(maps.Keys(pods)), func(role string) bool {
		return !selector.Matches(labels.Set(pods[role].Labels))
	}), " ")
}

func TestPodsMeetTheRestrictedStandard(t *testing.T) {
	m := load(t)
	if level := only[*corev1.Namespace](t, m).Labels[admission.EnforceLevelLabel]; level != string(admission.LevelRestricted) {
		t.Errorf("the namespace enforces %q", level)
	}
	evaluator, err := policy.NewEvaluator(policy.DefaultChecks(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for role, pod := range m.pods(t) {
		restricted := admission.LevelVersion{Level: admission.LevelRestricted, Version: admission.LatestVersion()}
		if verdict := policy.AggregateCheckResults(evaluator.EvaluatePod(restricted, &pod.ObjectMeta, &pod.Spec)); !verdict.Allowed {
			t.Errorf("%s: %s", role, verdict.ForbiddenDetail())
		}
	}
}

func TestEachPodMountsOnlyItsOwnCredentials(t *testing.T) {
	m := load(t)
	secrets := map[string]*corev1.Secret{}
	for _, secret := range all[*corev1.Secret](m) {
		secrets[secret.Name] = secret
	}
	for role, pod := range m.pods(t) {
		source := pod.Spec.Volumes[0].Secret
		if slices.ContainsFunc(pod.Spec.Volumes[1:], func(v corev1.Volume) bool { return v.EmptyDir == nil }) ||
			secrets[source.SecretName] == nil || *source.DefaultMode != 0o440 {
			t.Fatalf("%s mounts %v", role, pod.Spec.Volumes)
		}
		for path, file := range credentials() {
			if name, own := strings.CutPrefix(path, role+"/"); own && !bytes.Equal(secrets[source.SecretName].Data[name], file.Data) {
				t.Errorf("the %s's secret lacks %s", role, path)
			}
		}
	}
}

func TestGoKeepsBelowTheMemoryLimit(t *testing.T) {
	for role, pod := range load(t).pods(t) {
		container := pod.Spec.Containers[0]
		at := slices.IndexFunc(container.Env, func(v corev1.EnvVar) bool { return v.Name == "GOMEMLIMIT" })
		if at < 0 || !strings.HasSuffix(container.Env[at].Value, "iB") {
			t.Fatalf("%s has no GOMEMLIMIT in Go's units: %v", role, container.Env)
		}
		goLimit, limit := resource.MustParse(strings.TrimSuffix(container.Env[at].Value, "B")), container.Resources.Limits.Memory()
		if share := goLimit.AsApproximateFloat64() / limit.AsApproximateFloat64(); share < 0.7 || share > 0.9 {
			t.Errorf("%s: GOMEMLIMIT is %v of %v", role, &goLimit, limit)
		}
	}
}

func TestSelectorsMatchTheRightPods(t *testing.T) {
	m := load(t)
	service, coordinator := only[*corev1.Service](t, m), only[*appsv1.StatefulSet](t, m)
	if service.Spec.ClusterIP != corev1.ClusterIPNone || !service.Spec.PublishNotReadyAddresses || coordinator.Spec.ServiceName != service.Name {
		t.Errorf("the coordinator needs a headless service that lists it before it is ready: %v", service.Spec)
	}
	for what, c := range map[string]struct {
		selector *metav1.LabelSelector
		want     string
	}{
		"Service":             {&metav1.LabelSelector{MatchLabels: service.Spec.Selector}, "coordinator"},
		"StatefulSet":         {coordinator.Spec.Selector, "coordinator"},
		"Deployment":          {only[*appsv1.Deployment](t, m).Spec.Selector, "worker"},
		"PodDisruptionBudget": {only[*policyv1.PodDisruptionBudget](t, m).Spec.Selector, "worker"},
	} {
		if got := m.selected(t, c.selector); got != c.want {
			t.Errorf("the %s selects %q, want %q", what, got, c.want)
		}
	}
}

func TestNetworkPoliciesAdmitOnlyWhatIsNeeded(t *testing.T) {
	m := load(t)
	var got []string
	for _, p := range all[*networkingv1.NetworkPolicy](m) {
		for _, rule := range p.Spec.Ingress {
			from := "another namespace"
			if selector := rule.From[0].PodSelector; selector != nil {
				from = m.selected(t, selector)
			}
			line := from + " -> " + m.selected(t, &p.Spec.PodSelector) + ":"
			for _, port := range rule.Ports {
				line += " " + port.Port.String() + "/" + string(*port.Protocol)
			}
			got = append(got, line)
		}
	}
	slices.Sort(got)
	if want := []string{
		"another namespace -> coordinator worker: 7472/TCP",
		"client -> coordinator: 7470/TCP",
		"coordinator worker -> coordinator worker: 7470/TCP 7471/TCP 7471/UDP",
	}; !slices.Equal(got, want) {
		t.Errorf("admitted:\n%s", strings.Join(got, "\n"))
	}
}

func TestNothingThatIsAppliedHasAFixedImage(t *testing.T) {
	m := load(t)
	if len(all[*batchv1.Job](m))+len(all[*corev1.Pod](m)) > 0 || !*only[*batchv1.CronJob](t, m).Spec.Suspend {
		t.Error("the example must be a template that does not start by itself")
	}
}

func TestTheAutoscalerOwnsTheWorkers(t *testing.T) {
	m := loadWith(t, true)
	scaler, workers := only[*autoscalingv2.HorizontalPodAutoscaler](t, m), only[*appsv1.Deployment](t, m)
	if scaler.Spec.ScaleTargetRef.Name != workers.Name || scaler.Namespace != workers.Namespace || workers.Spec.Replicas != nil {
		t.Errorf("%+v does not own %v replicas", scaler.Spec.ScaleTargetRef, workers.Spec.Replicas)
	}
	each := scaler.Spec.Metrics[0].External.Target.AverageValue.String() + "B"
	if !slices.Contains(workers.Spec.Template.Spec.Containers[0].Env, corev1.EnvVar{Name: "GOMEMLIMIT", Value: each}) {
		t.Errorf("a worker's GOMEMLIMIT is not %s", each)
	}
}
