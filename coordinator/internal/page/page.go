// Package page shows a coordinator's jobs and workers in a browser. It only reads, and loads nothing from elsewhere. It may
// import the layers below coordinator.
package page

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/lp"
)

// mostFinished bounds the size of the list. "coord jobs" has all.
const mostFinished = 1000

//go:embed page.html page.css page.js
var files embed.FS

// Source is what the page shows.
type Source struct {
	Jobs    func() []*jobspb.Job           // oldest first
	Job     func(id string) *jobspb.Update // nil if there is none
	Workers func() []*jobspb.Worker
}

// job is a job as the templates use it.
type job struct {
	*jobspb.Job
	Status string
	Result *lp.Result
	Log    []*jobspb.Progress
	Plot   *plot
}

func describe(j *jobspb.Job, log []*jobspb.Progress) job {
	v := job{Job: j, Status: j.GetState().Word(), Log: log, Plot: newPlot(log)}
	if result, err := j.Result(); err == nil { // an unfinished job has none
		v.Result, v.Status = result, string(result.Status)
	}
	return v
}

// Took returns how long the job has run.
func (j job) Took() string {
	end := j.GetFinished()
	if end == 0 {
		end = time.Now().UnixNano()
	}
	switch took := time.Duration(end - j.GetStarted()); {
	case j.GetStarted() == 0:
		return ""
	case took < time.Minute:
		return fmt.Sprintf("%.2f s", took.Seconds())
	default:
		return took.Round(time.Second).String()
	}
}

type overview struct {
	Unfinished, Finished []job
	Older                int
	Workers              []*jobspb.Worker
}

func (s Source) overview() (o overview) {
	for _, j := range s.Jobs() {
		var log []*jobspb.Progress
		if j.GetProgress() != nil {
			log = s.Job(j.GetId()).GetLog()
		}
		if j.GetOutcome() == nil {
			o.Unfinished = append(o.Unfinished, describe(j, log))
		} else {
			o.Finished = append(o.Finished, job{Job: j})
		}
	}
	slices.SortStableFunc(o.Unfinished, func(a, b job) int { return int(b.GetState() - a.GetState()) })
	o.Older = max(0, len(o.Finished)-mostFinished)
	o.Finished, o.Workers = o.Finished[o.Older:], s.Workers()
	slices.Reverse(o.Finished)
	for k, j := range o.Finished {
		o.Finished[k] = describe(j.Job, nil)
	}
	return o
}

// Register adds the pages to a mux.
func Register(mux *http.ServeMux, s Source) {
	number := func(format byte, digits int) func(float64) string {
		return func(v float64) string {
			if math.IsNaN(v) {
				return "–"
			}
			return strconv.FormatFloat(v, format, digits, 64)
		}
	}
	templates := template.Must(template.New("").Funcs(template.FuncMap{
		"bytes": memory.Format, "objective": number('g', 10), "residual": number('e', 1),
		"moment": func(unixNano int64) string { return time.Unix(0, unixNano).UTC().Format("2006-01-02 15:04:05 UTC") },
	}).ParseFS(files, "page.html"))
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) { render(w, templates.Lookup("overview"), s.overview()) })
	mux.HandleFunc("GET /jobs/{id}", func(w http.ResponseWriter, r *http.Request) {
		if update := s.Job(r.PathValue("id")); update != nil {
			render(w, templates.Lookup("job"), describe(update.GetJob(), update.GetLog()))
		} else {
			http.Error(w, "There is no such job.", http.StatusNotFound)
		}
	})
	for _, name := range []string{"page.css", "page.js"} {
		mux.Handle("GET /"+name, http.FileServerFS(files))
	}
}

func render[T overview | job](w http.ResponseWriter, t *template.Template, data T) {
	var text bytes.Buffer
	if err := t.Execute(&text, data); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Content-Security-Policy",
		"default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'")
	_, _ = text.WriteTo(w) // the browser has left
}
