/* Short ways for what the compiled modules do most. hatch_build.py points their generated C here. */
#include <structmember.h>

#ifdef __GNUC__
#define RARELY __attribute__((noinline, cold, unused))
#define ALWAYS inline __attribute__((always_inline))
#else
#define RARELY
#define ALWAYS inline
#endif

#define IS_OF_TYPE(object, type) (Py_IS_TYPE(object, type) || __Pyx_TypeTest(object, type))

/* Where an attribute is kept in a type's objects, or 0 if it is not a plain slot. */
static Py_ssize_t offset_of(PyTypeObject *type, PyObject *name) {
    PyObject *found = _PyType_Lookup(type, name); /* It also gives the type a version, if it can. */
    if (!found || !Py_IS_TYPE(found, &PyMemberDescr_Type) || !PyType_IsSubtype(type, PyDescr_TYPE(found))) {
        return 0;
    }
    PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
    return member->type == T_OBJECT_EX && member->flags == 0 ? member->offset : 0;
}

/* Whether a struct that is cimported has the fields that hatch_layouts.py declared, in their places. */
static RARELY int has_layout(PyTypeObject *type, const char *const *names) {
    if (!type) {
        return 0;
    }
    Py_ssize_t offset = sizeof(PyObject);
    int is_same = !PyType_IS_GC(type);
    for (; is_same && *names; names++, offset += sizeof(PyObject *)) {
        PyObject *name = PyUnicode_InternFromString(*names);
        is_same = name && offset_of(type, name) == offset;
        Py_XDECREF(name);
    }
    if (!is_same || offset != type->tp_basicsize) {
        PyErr_Format(PyExc_ImportError, "%s has changed since mandi was compiled; install it again", type->tp_name);
        return 0;
    }
    return 1;
}

/* Reaches the fields of any other struct as the interpreter does: by an offset remembered at each place in
 * the code. Cython would look the name up every time, which costs several times as much. Whatever is not a
 * plain, filled slot of the type last seen at that place goes the ordinary way. */

typedef struct {
    unsigned int type_version; /* Unique to a type, and replaced if the type is changed. */
    Py_ssize_t offset;         /* 0 if the attribute is not a slot. */
} FieldCache;

static void remember_field(FieldCache *cache, PyObject *object, PyObject *name) {
#ifndef Py_GIL_DISABLED
    PyTypeObject *type = Py_TYPE(object);
    if (cache->type_version && cache->type_version == type->tp_version_tag) {
        return;
    }
    Py_ssize_t offset = offset_of(type, name);
    cache->type_version = type->tp_version_tag;
    cache->offset = cache->type_version ? offset : 0;
#endif
}

static ALWAYS PyObject **find_field(FieldCache *cache, PyObject *object) {
    if (cache->offset && cache->type_version == Py_TYPE(object)->tp_version_tag) {
        return (PyObject **)((char *)object + cache->offset);
    }
    return NULL;
}

static RARELY PyObject *read_by_name(FieldCache *cache, PyObject *object, PyObject *name) {
    if (Py_TYPE(object)->tp_getattro == PyObject_GenericGetAttr) {
        remember_field(cache, object, name);
    }
    return PyObject_GetAttr(object, name);
}

static ALWAYS PyObject *read_field(FieldCache *cache, PyObject *object, PyObject *name) {
    PyObject **field = find_field(cache, object);
    return field && *field ? Py_NewRef(*field) : read_by_name(cache, object, name);
}

static RARELY int write_by_name(FieldCache *cache, PyObject *object, PyObject *name, PyObject *value) {
    int status = PyObject_SetAttr(object, name, value);
    /* A frozen struct refuses the write, and one that the collector follows may need telling of it. */
    if (status == 0 && !PyObject_IS_GC(object)) {
        remember_field(cache, object, name);
    }
    return status;
}

static ALWAYS int write_field(FieldCache *cache, PyObject *object, PyObject *name, PyObject *value) {
    PyObject **field = find_field(cache, object);
    if (!field || !*field) {
        return write_by_name(cache, object, name, value);
    }
    Py_SETREF(*field, Py_NewRef(value));
    return 0;
}

/* Keeps the memory of plain structs for the next of the same size, as CPython does for tuples. Most are
 * messages, which are made and freed by the hundred. */

#define MOST_FIELDS 16
#define MOST_SPARES 4096

typedef struct {
    PyObject *first; /* Each points to the next where its first field was. */
    int count;
} Spares;

static Spares spares_by_fields[MOST_FIELDS + 1];
static destructor free_any_struct; /* msgspec's own. */

static void free_plain_struct(PyObject *made) {
    PyTypeObject *type = Py_TYPE(made);
    if (type->tp_dealloc != free_plain_struct) { /* It is of a subclass, which need not be plain. */
        free_any_struct(made);
        return;
    }
    PyObject **fields = (PyObject **)(made + 1);
    size_t count = ((size_t)type->tp_basicsize - sizeof(PyObject)) / sizeof(PyObject *);
    for (size_t index = 0; index < count; index++) {
        Py_XDECREF(fields[index]);
    }
    Spares *spares = &spares_by_fields[count];
    if (spares->count < MOST_SPARES) {
        fields[0] = spares->first;
        spares->first = made;
        spares->count++;
    } else {
        PyObject_Free(made);
    }
    Py_DECREF(type);
}

static ALWAYS PyObject *new_plain_struct(PyTypeObject *type, Py_ssize_t count) {
    Spares *spares = &spares_by_fields[count];
    PyObject *made = spares->first;
    if (!made) {
        return PyObject_New(PyObject, type);
    }
    spares->first = *(PyObject **)(made + 1);
    spares->count--;
    Py_SET_TYPE(made, (PyTypeObject *)Py_NewRef(type));
    Py_SET_REFCNT(made, 1);
    return made;
}

/* A type that is still freed as its base is has not been taken over by another module. */
static void take_over_freeing(PyTypeObject *type) {
    PyTypeObject *root = type;
    while (root->tp_base->tp_dealloc == type->tp_dealloc) {
        root = root->tp_base;
    }
    if (root->tp_basicsize == sizeof(PyObject) && (!free_any_struct || free_any_struct == type->tp_dealloc)) {
        free_any_struct = type->tp_dealloc;
        type->tp_dealloc = free_plain_struct;
    }
}

/* Makes a struct by the same offsets. Calls are pointed here too, and all but those that give each field of
 * a plain struct in order go the ordinary way. */

typedef struct {
    PyTypeObject *type; /* It is held, so that nothing else can come to have its address. */
    unsigned int type_version;
    Py_ssize_t fields; /* -1 if it is not a plain struct. */
    unsigned short offsets[MOST_FIELDS];
} CallCache;

/* Plain is no collector, no hook, and no slot that is not one of the fields. */
static RARELY void remember_call(CallCache *cache, PyObject *made, PyObject *const *values, Py_ssize_t count) {
    PyTypeObject *type = Py_TYPE(made);
    PyObject *names = PyObject_GetAttrString((PyObject *)type, "__struct_fields__");
    PyErr_Clear();
    int is_plain = names && PyTuple_Check(names) && PyTuple_GET_SIZE(names) == count
        && 0 < count && count <= MOST_FIELDS
        && !PyType_IS_GC(type) && !type->tp_finalize && type->tp_free == PyObject_Free
        && !PyObject_HasAttrString((PyObject *)type, "__post_init__")
        && (size_t)type->tp_basicsize == sizeof(PyObject) + count * sizeof(PyObject *);
    for (Py_ssize_t index = 0; is_plain && index < count; index++) {
        FieldCache field = {0, 0};
        remember_field(&field, made, PyTuple_GET_ITEM(names, index));
        is_plain = field.offset && *(PyObject **)((char *)made + field.offset) == values[index];
        cache->offsets[index] = (unsigned short)field.offset;
    }
    Py_XDECREF(names);
    if (is_plain) {
        take_over_freeing(type);
    }
    cache->fields = is_plain ? count : -1;
    Py_XSETREF(cache->type, (PyTypeObject *)Py_NewRef(type));
    cache->type_version = type->tp_version_tag;
}

static ALWAYS PyObject *call(CallCache *cache, PyObject *callable, PyObject *const *values, size_t flagged) {
    PyTypeObject *type = (PyTypeObject *)callable;
    Py_ssize_t count = PyVectorcall_NARGS(flagged);
    if (cache->type == type && cache->fields == count && cache->type_version == type->tp_version_tag) {
        PyObject *made = new_plain_struct(type, count);
        for (Py_ssize_t index = 0; made && index < count; index++) {
            *(PyObject **)((char *)made + cache->offsets[index]) = Py_NewRef(values[index]);
        }
        return made;
    }
    PyObject *result = PyObject_Vectorcall(callable, values, flagged, NULL);
    if (result && Py_IS_TYPE(result, type) && (cache->type != type || cache->type_version != type->tp_version_tag)) {
        remember_call(cache, result, values, count);
    }
    return result;
}

/* Gives the same object for a number that was lately asked for. Prices and quantities come again and again. */

#define BOX_BITS 9

typedef struct {
    long long value;
    PyObject *object;
} Box;

static Box boxes[1 << BOX_BITS];

static inline PyObject *boxed(long long value) {
#ifdef Py_GIL_DISABLED
    return PyLong_FromLongLong(value);
#else
    Box *box = &boxes[(unsigned long long)value * 0x9E3779B97F4A7C15ULL >> (64 - BOX_BITS)];
    if (box->value != value || !box->object) {
        PyObject *object = PyLong_FromLongLong(value);
        if (!object) {
            return NULL;
        }
        box->value = value;
        Py_XSETREF(box->object, object);
    }
    return Py_NewRef(box->object);
#endif
}

/* Whether two texts are the same, which is less work than putting them in order. */
static ALWAYS int is_same_text(PyObject *one, PyObject *other) {
    Py_ssize_t length = PyUnicode_GET_LENGTH(one);
    int width = PyUnicode_KIND(one);
    return length == PyUnicode_GET_LENGTH(other) && width == (int)PyUnicode_KIND(other)
        && !memcmp(PyUnicode_DATA(one), PyUnicode_DATA(other), (size_t)(length * width));
}

/* For Cython's `==` and `!=`, where any result but 0 is as good as another. */
static ALWAYS int texts_differ(PyObject *one, PyObject *other) {
    int are_plain = PyUnicode_IS_COMPACT(one) && PyUnicode_IS_COMPACT(other);
    return are_plain ? !is_same_text(one, other) : PyUnicode_Compare(one, other);
}

/* Looks a key up in a dictionary as CPython 3.11 does, but in one call where it takes three. An order makes
 * some sixty look-ups on its way. Later versions' headers cannot be included from outside. */
#if PY_VERSION_HEX < 0x030C0000
#define Py_BUILD_CORE 1
#include <internal/pycore_dict.h>
#undef Py_BUILD_CORE

static ALWAYS Py_ssize_t entry_at(PyDictKeysObject *keys, size_t slot) {
    void *indices = keys->dk_indices;
    return keys->dk_log2_size < 8 ? ((int8_t *)indices)[slot]
        : keys->dk_log2_size < 16 ? ((int16_t *)indices)[slot] : ((int32_t *)indices)[slot];
}

static inline PyObject *look_up(PyObject *dictionary, PyObject *key) {
    int is_text = PyUnicode_CheckExact(key);
    Py_hash_t hash = is_text ? ((PyASCIIObject *)key)->hash : -1;
    if (hash == -1 && (hash = PyObject_Hash(key)) == -1) {
        return NULL;
    }
    PyDictKeysObject *keys = PyDict_Check(dictionary) ? ((PyDictObject *)dictionary)->ma_keys : NULL;
    if (!keys || keys->dk_kind != (is_text ? DICT_KEYS_UNICODE : DICT_KEYS_GENERAL) || keys->dk_log2_size >= 32) {
        return _PyDict_GetItem_KnownHash(dictionary, key, hash);
    }
    size_t mask = ((size_t)1 << keys->dk_log2_size) - 1, rest = (size_t)hash;
    for (size_t slot = rest & mask;; rest >>= 5, slot = (slot * 5 + rest + 1) & mask) {
        Py_ssize_t index = entry_at(keys, slot);
        if (index == DKIX_EMPTY) {
            return NULL;
        }
        if (index >= 0 && is_text) {
            PyDictUnicodeEntry *entry = &DK_UNICODE_ENTRIES(keys)[index];
            PyObject *held = entry->me_key;
            if (held == key || (((PyASCIIObject *)held)->hash == hash && is_same_text(held, key))) {
                return entry->me_value;
            }
        } else if (index >= 0 && DK_ENTRIES(keys)[index].me_hash == hash) {
            PyDictKeyEntry *entry = &DK_ENTRIES(keys)[index];
            return entry->me_key == key ? entry->me_value : _PyDict_GetItem_KnownHash(dictionary, key, hash);
        }
    }
}

#define PyDict_GetItemWithError look_up
#endif
